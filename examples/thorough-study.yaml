# The test of preset=thorough, and of its two changes to preset=best. It takes about two core-hours.
#
# The other 44 benchmarks get two seeds each, beside the runs of preset=best in results/:
#   novlex run -m preset=thorough seed=0,1 problem=basement,bouncing-balls,bowling,camel-case,checksum,coin-sums,collatz-numbers,count-odds,cut-vector,dice-game,digits,even-squares,find-pair,fizz-buzz,for-loop-index,fuel-cost,gcd,grade,indices-of-substring,leaders,luhn,mastermind,median,middle-character,number-io,paired-digits,pig-latin,shopping-list,small-or-large,smallest,snow-day,solve-boolean,spin-words,square-digits,string-differences,string-lengths-backwards,substitution-cipher,sum-of-squares,super-anagrams,twitter,vector-distance,vectors-summed,wallis-pi,word-stats
title: Does the thorough preset solve more problems than the best one?
problems:
  - compare-string-lengths
  - double-letters
  - last-index-of-zero
  - mirror-image
  - negative-to-zero
  - replace-space-with-newline
  - scrabble-score
  - syllables
  - vector-average
  - x-word-lines
methods:
  Thorough: {preset: thorough}
  Genes alone: {preset: thorough, budget.solutions: 1}
  Restarts alone: {preset: best, budget.solutions: 3}
  Best: {preset: best}
control: Best
stop: never
seeds: 10
first_seed: 20000
