_target_: novlex.problems.Grade
name: grade
types: [boolean, string, print]
instruction_suite: psb1
step_limit: 800
max_points: 1600
max_initial_genes: 200
train_size: 200
test_size: 2000
tolerance: 0.0
data: null
