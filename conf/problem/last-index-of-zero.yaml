_target_: novlex.problems.LastIndexOfZero
name: last-index-of-zero
types: [boolean, vector_integer]
instruction_suite: null
step_limit: 600
max_points: 1200
max_initial_genes: 150
train_size: 150
test_size: 1000
tolerance: 0.0
data: null
