defaults:
  - schema
  - _self_
  - problem: mirror-image
  - selector: novlex
  - budget: paper
  - variation: paper
  # Some problems of PSB1 have their own values for the `paper` options.
  - optional adjusted/budget@budget: ${budget}/${problem}
  - optional adjusted/variation@variation: ${variation}/${problem}
  - preset: null
  - override hydra/launcher: joblib
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

seed: 0
sampling:
  rate: 1.0 # the share of the training cases that each generation is evaluated on
  method: random # or informed, which the next two are for
  interval: 100 # generations from one probe to the next
  probe_rate: 0.01 # the share of the population that a probe runs on all cases
threads: null # every core for a single run, one for each run of a sweep
force: false # run again what the store already has
tracking:
  uri: null # MLFLOW_TRACKING_URI, else mlflow.db in this folder
  experiment: novlex
  checkpoint_seconds: 30.0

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
