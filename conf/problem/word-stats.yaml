_target_: novlex.problems.WordStats
name: word-stats
types: [boolean, float, string, char, vector_integer, vector_float, vector_string, print]
instruction_suite: psb1
step_limit: 6000
max_points: 3200
max_initial_genes: 400
train_size: 100
test_size: 1000
tolerance: 0.02
data: null
