"""What to try when a run on a user's table has failed."""

from novlex.evolution.settings import Settings
from novlex.evolution.variation.alternation import AlternationAndMutation
from novlex.problems import FileProblem

ADVICE = (
    "Try preset=tuned, which solves far more tables than the paper's settings do. For noisy "
    "numbers, try preset=regression."
)


def needs_a_preset(settings: Settings) -> bool:
    """Every preset replaces the paper's variation, so a run with that had none."""
    is_table = isinstance(settings.problem, FileProblem)
    return is_table and type(settings.variation) is AlternationAndMutation
