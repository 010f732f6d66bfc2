_target_: novlex.selection.Lexicase
epsilon: true
trace: false
