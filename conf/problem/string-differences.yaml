_target_: novlex.problems.StringDifferences
name: string-differences
types: [boolean, string, char, print]
instruction_suite: psb1
step_limit: 2000
max_points: 4000
max_initial_genes: 500
train_size: 200
test_size: 2000
tolerance: 0.0
data: null
