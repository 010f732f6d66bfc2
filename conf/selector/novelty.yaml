_target_: novlex.selection.NoveltySearch
k: 25
distance: auto # manhattan if the outputs are numbers, else hamming; or euclidean or levenshtein
tournament_size: 2
