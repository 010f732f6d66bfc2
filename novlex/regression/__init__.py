"""Symbolic regression: programs that leave terms on the float stack, which least squares weighs."""
