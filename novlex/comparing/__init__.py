"""Comparing two methods seed by seed."""
