_target_: novlex.problems.ScrabbleScore
name: scrabble-score
types: [boolean, string, char, vector_integer]
instruction_suite: null
step_limit: 2000
max_points: 4000
max_initial_genes: 500
train_size: 200
test_size: 1000
tolerance: 0.0
data: null
