population: 1000
generations: 300
simplification_steps: 5000
