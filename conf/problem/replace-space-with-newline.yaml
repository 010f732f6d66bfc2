_target_: novlex.problems.ReplaceSpaceWithNewline
name: replace-space-with-newline
types: [boolean, string, char, print]
instruction_suite: null
step_limit: 1600
max_points: 3200
max_initial_genes: 400
train_size: 100
test_size: 1000
tolerance: 0.0
data: null
