_target_: novlex.selection.Lexicase
epsilon: false
trace: false
