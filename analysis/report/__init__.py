"""Putting tables and figures together as a report in a folder."""
