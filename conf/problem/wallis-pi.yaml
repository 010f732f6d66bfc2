_target_: novlex.problems.WallisPi
name: wallis-pi
types: [boolean, float]
instruction_suite: psb1
step_limit: 8000
max_points: 2400
max_initial_genes: 300
train_size: 150
test_size: 50
tolerance: 0.001
data: null
