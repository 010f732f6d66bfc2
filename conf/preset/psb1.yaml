# @package _global_
# The 29 problems of PSB1 with lexicase selection: 2,900 runs.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: checksum,collatz-numbers,compare-string-lengths,count-odds,digits,double-letters,even-squares,for-loop-index,grade,last-index-of-zero,median,mirror-image,negative-to-zero,number-io,pig-latin,replace-space-with-newline,scrabble-score,small-or-large,smallest,string-differences,string-lengths-backwards,sum-of-squares,super-anagrams,syllables,vector-average,vectors-summed,wallis-pi,word-stats,x-word-lines
      selector: lex
      seed: range(100)
