_target_: novlex.problems.XWordLines
name: x-word-lines
types: [boolean, string, char, print]
instruction_suite: null
step_limit: 1600
max_points: 3200
max_initial_genes: 400
train_size: 150
test_size: 2000
tolerance: 0.0
data: null
