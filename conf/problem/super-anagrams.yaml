_target_: novlex.problems.SuperAnagrams
name: super-anagrams
types: [boolean, string, char]
instruction_suite: psb1
step_limit: 1600
max_points: 3200
max_initial_genes: 400
train_size: 200
test_size: 2000
tolerance: 0.0
data: null
