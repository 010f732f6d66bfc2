_target_: novlex.selection.MapElites
length_bins: 20
entropy_bins: 20
