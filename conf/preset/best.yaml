# @package _global_
# Down-sampled lexicase with UMAD, for the paper's number of executions.
defaults:
  - override /selector: lex
  - override /variation: umad

sampling:
  rate: 0.25
