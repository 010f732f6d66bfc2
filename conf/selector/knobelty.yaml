_target_: novlex.selection.Knobelty
novelty_probability: 0.2
k: 25
distance: auto
tournament_size: 2
epsilon: false
trace: false
