_target_: novlex.worlds.Ant
name: los-altos
map: los-altos
actions: 3000
errors: last # or eighths: an error after each eighth of the actions
max_points: 800
max_initial_genes: 50
tolerance: 0.0
