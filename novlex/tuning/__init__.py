"""Searching a method's settings with Optuna, and testing the winner on seeds it has not seen."""
