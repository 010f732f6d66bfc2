_target_: novlex.evolution.Hyperselection
