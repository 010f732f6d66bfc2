_target_: decaying.DecayingMutation
rate: 0.1
