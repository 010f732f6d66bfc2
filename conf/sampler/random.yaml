# @package _global_
# Another way to write sampling.method=random.
sampling:
  method: random
