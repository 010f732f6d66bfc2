_target_: converged.StopWhenConverged
fewest: 5
