_target_: lawnmower.Lawnmower
actions: 80
