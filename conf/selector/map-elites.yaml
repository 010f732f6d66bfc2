_target_: novlex.selection.MapElites
length_bins: 20
entropy_bins: 20
behavior_width: null # such as 2, to bin by behaviour in cells of that width
behavior_outputs: null # by default the last two
