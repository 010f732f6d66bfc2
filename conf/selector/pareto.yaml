_target_: novlex.selection.Pareto
k: 25
distance: auto
tournament_size: 2
