_target_: novlex.selection.ProgressiveMinimalCriteria
percentile: 50.0
smoothing: 0.25
k: 25
distance: auto
tournament_size: 2
