_target_: novlex.evolution.Lineage
