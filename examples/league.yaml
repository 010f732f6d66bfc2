# Every built-in selector that suits program synthesis, against lexicase selection.
title: A league of selectors
shared: {preset: tuned, budget.generations: 50, tracking.keep_state: false}
problems:
  - last-index-of-zero
  - median
  - mirror-image
  - negative-to-zero
  - number-io
  - replace-space-with-newline
  - smallest
  - vector-average
methods:
  lex: {selector: lex}
  eps-lex: {selector: eps-lex}
  eps-lex static: {selector: eps-lex, selector.epsilon: static}
  eps-lex dynamic: {selector: eps-lex, selector.epsilon: dynamic}
  batch-lex: {selector: batch-lex}
  plexicase: {selector: plexicase}
  dalex: {selector: dalex}
  novlex: {selector: novlex}
  novlex-knn: {selector: novlex-knn}
  knobelty: {selector: knobelty}
  tourn: {selector: tourn}
  ifs: {selector: ifs}
  proportionate: {selector: proportionate}
  weighted-sum: {selector: weighted-sum}
  pmcns: {selector: pmcns}
  pareto: {selector: pareto}
  map-elites: {selector: map-elites}
  random: {selector: random}
control: lex
by: executions
first_seed: 44000
seeds: 100
hours: 1.2 # a limit for slower machines
