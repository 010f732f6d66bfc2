_target_: novlex.evolution.Umad
addition_rate: 0.09
