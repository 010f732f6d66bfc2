"""Choosing the cases that a generation is evaluated on: a file for each way."""
