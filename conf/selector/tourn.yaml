_target_: novlex.selection.Tournament
tournament_size: 7
