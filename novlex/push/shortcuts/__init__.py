"""Exact shortcuts. They change how fast programs run and nothing else, so skip them at first."""

# Flags, one for each file here, so that tests and benchmarks can turn them off.
LOCKSTEP, UNROLLING, RECALL = 1, 2, 4
NO_SHORTCUTS, ALL_SHORTCUTS = 0, LOCKSTEP | UNROLLING | RECALL
