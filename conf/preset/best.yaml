# @package _global_
# Of the settings tried, those that solve most with the paper's number of executions.
# docs/replication.md has the trial.
defaults:
  - override /selector: lex
  - override /variation: umad

sampling:
  rate: 0.25
