_target_: novlex.worlds.Maze
name: medium-maze
map: medium-maze
actions: 100
errors: last # or eighths: an error after each eighth of the actions
max_points: 800
max_initial_genes: 50
tolerance: 0.0
