defaults:
  - schema
  - _self_
  - problem: mirror-image
  - selector: novlex
  - budget: paper
  - variation: paper
  - sampler: null
  # Some problems of PSB1 have their own values for the `paper` options.
  - optional adjusted/budget@budget: ${budget}/${problem}
  - optional adjusted/variation@variation: ${variation}/${problem}
  - preset: null
  - override hydra/launcher: joblib
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

# The manual's table of keys is made from the comments here.
seed: 0 # Fixes the cases, the first population and every random choice.
sampler: null # Your own way of choosing cases, in place of sampling.method.
observers: null # What watches the run, such as [lineage,hyperselection,instruction-use].
budget:
  population: ??? # How many individuals each generation has.
  generations: ??? # The last generation. With down-sampling, as many executions as that would take.
  simplification_steps: ??? # How many random cuts are tried on a solution.
  seconds: null # Finish after so much time spent evolving.
  patience: null # Finish after so many generations without a lower best error on all cases.
sampling:
  rate: 1.0 # The share of the training cases that each generation is evaluated on.
  cases: null # At most so many cases, whatever the rate.
  method: random # How they are chosen: random or informed.
  interval: 100 # For informed: the generations from one probe to the next.
  probe_rate: 0.01 # For informed: the share of the population that a probe runs on all cases.
genes:
  ban: null # Names or patterns that new genes never have, such as [exec_y,*_flush].
  weights: null # Names or patterns, each so many times as likely, such as {in1:5,exec_if:2}.
  input_share: null # The share of new genes that are inputs.
  constant_share: null # The share of new genes that are constants.
  initial_scale: null # The first genomes' greatest length, as a multiple of the problem's.
  add: null # Your own instructions, such as [mine.integer_sign].
  initial_programs: null # Programs that join generation 0, in place of as many random ones.
threads: null # By default every core for a single run, and one for each run of a sweep.
force: false # Run again what the store already has.
tracking:
  uri: null # The store. By default MLFLOW_TRACKING_URI, else mlflow.db in this folder.
  experiment: novlex # The MLflow experiment that the runs go into.
  checkpoint_seconds: 30.0 # The time from one checkpoint to the next.
  keep_state: true # Store each run's last state, so that a longer budget can go on from there.

hydra:
  job:
    name: novlex
  output_subdir: null
  sweep:
    dir: ${oc.env:NOVLEX_SWEEP_FOLDER,.}
    subdir: .
  help:
    app_name: python -m novlex.run
    header: "python -m novlex.run [-m] [KEY=VALUE ...]: evolve programs and log the runs to MLflow."
    footer: "A sweep: python -m novlex.run -m selector=novlex,lex 'seed=range(100)'"
