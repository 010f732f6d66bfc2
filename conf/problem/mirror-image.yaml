_target_: novlex.problems.MirrorImage
name: mirror-image
types: [boolean, vector_integer]
instruction_suite: null
step_limit: 600
max_points: 1200
max_initial_genes: 150
train_size: 100
test_size: 1000
tolerance: 0.0
data: null
