_target_: novlex.problems.Median
name: median
types: [boolean, print]
instruction_suite: psb1
step_limit: 200
max_points: 800
max_initial_genes: 100
train_size: 100
test_size: 1000
tolerance: 0.0
data: null
