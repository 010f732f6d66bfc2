_target_: novlex.selection.NoveltyLexicase
novelty_weight: 1.0
epsilon: false
trace: false
