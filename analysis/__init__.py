"""Statistics, tables, figures and the report, from what tracking stored."""

from novlex.analysis.loading import load_runs

__all__ = ["load_runs"]
