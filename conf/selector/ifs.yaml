_target_: novlex.selection.FitnessSharing
tournament_size: 7
