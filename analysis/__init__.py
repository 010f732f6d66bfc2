"""Statistics, tables, figures and the report, from the runs that were stored."""

from novlex.analysis.data.loading import load_runs
from novlex.analysis.statistics.power import seeds_needed

__all__ = ["load_runs", "seeds_needed"]
