_target_: novlex.evolution.InstructionUse
