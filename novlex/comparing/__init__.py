"""Comparing two methods seed by seed, and tuning one."""
