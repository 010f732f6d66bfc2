"""Exact shortcuts. They change how fast programs run and nothing else, so skip them at first."""
