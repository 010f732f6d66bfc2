_target_: novlex.problems.Checksum
name: checksum
types: [boolean, string, char, print]
instruction_suite: psb1
step_limit: 1500
max_points: 3200
max_initial_genes: 400
train_size: 300
test_size: 2000
tolerance: 0.0
data: null
