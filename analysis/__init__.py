"""Statistics, tables, figures and the report, from what tracking stored."""

from novlex.analysis.data.loading import load_runs

__all__ = ["load_runs"]
