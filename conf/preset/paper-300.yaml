# @package _global_
# The paper's first experiment: 4,000 runs. It left out novelty on negative-to-zero; this does not.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: compare-string-lengths,double-letters,last-index-of-zero,mirror-image,negative-to-zero,replace-space-with-newline,scrabble-score,syllables,vector-average,x-word-lines
      selector: novlex,lex,tourn,novelty
      seed: range(100)
