"""The machine that runs Push: cells, memory, the interpreter and batches."""
