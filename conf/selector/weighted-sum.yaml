_target_: novlex.selection.WeightedSum
novelty_weight: 0.5
k: 25
distance: auto
tournament_size: 7
