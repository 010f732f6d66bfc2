_target_: novlex.problems.CollatzNumbers
name: collatz-numbers
types: [boolean, float]
instruction_suite: psb1
step_limit: 15000
max_points: 2400
max_initial_genes: 300
train_size: 200
test_size: 2000
tolerance: 0.0
data: null
