_target_: novlex.problems.NegativeToZero
name: negative-to-zero
types: [boolean, vector_integer]
instruction_suite: null
step_limit: 1500
max_points: 2000
max_initial_genes: 250
train_size: 200
test_size: 2000
tolerance: 0.0
data: null
