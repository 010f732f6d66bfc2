_target_: hardest.HardestFirst
