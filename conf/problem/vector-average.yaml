_target_: novlex.problems.VectorAverage
name: vector-average
types: [float, vector_float]
instruction_suite: null
step_limit: 800
max_points: 1600
max_initial_genes: 200
train_size: 250
test_size: 2550
tolerance: 0.001
data: null
