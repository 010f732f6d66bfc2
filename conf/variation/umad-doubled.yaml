# UMAD at twice its usual rate, as preset=tuned has it.
defaults:
  - umad
  - _self_

addition_rate: 0.18
