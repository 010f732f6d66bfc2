# @package _global_
# The experiment of Helmuth and Kelly (2021): 2,500 runs.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: basement,bouncing-balls,bowling,camel-case,coin-sums,cut-vector,dice-game,find-pair,fizz-buzz,fuel-cost,gcd,indices-of-substring,leaders,luhn,mastermind,middle-character,paired-digits,shopping-list,snow-day,solve-boolean,spin-words,square-digits,substitution-cipher,twitter,vector-distance
      selector: lex
      variation: umad
      seed: range(100)
