_target_: novlex.problems.SmallOrLarge
name: small-or-large
types: [boolean, string, print]
instruction_suite: psb1
step_limit: 300
max_points: 800
max_initial_genes: 100
train_size: 100
test_size: 1000
tolerance: 0.0
data: null
