alternation: 0.3
close_mutation: 0.0
alignment_deviation: 5.0
