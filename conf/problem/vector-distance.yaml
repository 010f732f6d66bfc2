_target_: novlex.problems.VectorDistance
name: vector-distance
types: [boolean, float, vector_float]
instruction_suite: psb2
step_limit: 2000
max_points: 2000
max_initial_genes: 250
train_size: 200
test_size: 2000
tolerance: 0.0
data: null
