_target_: novlex.selection.NeighborLexicase
k: 25
distance: auto
novelty_weight: 1.0
epsilon: false
trace: false
