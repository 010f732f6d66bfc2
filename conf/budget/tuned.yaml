# A small population for more generations, with as many executions as the paper's budget.
population: 300
generations: 1000
simplification_steps: 5000
