alignment_deviation: 5.0
