_target_: spread.Spread
types: [boolean]
step_limit: 200
max_points: 400
max_initial_genes: 50
train_size: 50
test_size: 500
