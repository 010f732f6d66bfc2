_target_: novlex.problems.CompareStringLengths
name: compare-string-lengths
types: [boolean, string]
instruction_suite: null
step_limit: 600
max_points: 1600
max_initial_genes: 200
train_size: 100
test_size: 1000
tolerance: 0.0
data: null
