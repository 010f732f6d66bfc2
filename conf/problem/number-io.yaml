_target_: novlex.problems.NumberIo
name: number-io
types: [float, print]
instruction_suite: psb1
step_limit: 200
max_points: 800
max_initial_genes: 100
train_size: 25
test_size: 1000
tolerance: 0.0001
data: null
