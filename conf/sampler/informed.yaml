# @package _global_
# Another way to write sampling.method=informed.
sampling:
  method: informed
