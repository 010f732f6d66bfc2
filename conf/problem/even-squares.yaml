_target_: novlex.problems.EvenSquares
name: even-squares
types: [boolean, print]
instruction_suite: psb1
step_limit: 2000
max_points: 1600
max_initial_genes: 200
train_size: 100
test_size: 1000
tolerance: 0.0
data: null
