_target_: novlex.worlds.Maze
name: hard-maze
map: hard-maze
actions: 400
errors: last # or eighths: an error after each eighth of the actions
max_points: 800
max_initial_genes: 50
tolerance: 0.0
