_target_: novlex.problems.Digits
name: digits
types: [boolean, string, char, print]
instruction_suite: psb1
step_limit: 600
max_points: 1200
max_initial_genes: 150
train_size: 100
test_size: 1000
tolerance: 0.0
data: null
