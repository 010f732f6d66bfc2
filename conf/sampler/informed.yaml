# @package _global_
# Another way to write sampling.method=informed.
sampling:
  method: informed
sampler:
  interval: null # by default sampling.interval
  probe_rate: null # by default sampling.probe_rate
