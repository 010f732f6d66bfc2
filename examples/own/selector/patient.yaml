_target_: patient.Patient
patience: 5
