_target_: novlex.selection.NoveltyOnlyLexicase
trace: false
