# @package _global_
# The paper's second experiment: 2,000 runs.
defaults:
  - paper-300
  - _self_

hydra:
  sweeper:
    params:
      selector: novlex,lex
      budget: long
