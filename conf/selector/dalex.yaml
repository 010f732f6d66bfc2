_target_: novlex.selection.Dalex
pressure: 20.0
standardize: false
