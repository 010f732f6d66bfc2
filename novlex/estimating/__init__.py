"""Estimates for a sweep that has not been run: its time, and its disk space."""
