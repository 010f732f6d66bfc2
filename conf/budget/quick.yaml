population: 200
generations: 20
simplification_steps: 500
