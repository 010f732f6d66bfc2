"""Parent selection on plain NumPy arrays. Importing this loads neither Push, Hydra nor MLflow."""

from novlex.selection.counts import output_counts
from novlex.selection.filtering import lexicase
from novlex.selection.knobelty import Knobelty
from novlex.selection.lexicase_selection import Lexicase
from novlex.selection.neighbors import behavior_novelty, output_novelty
from novlex.selection.novelty_lexicase import NeighborLexicase, NoveltyLexicase, NoveltyOnlyLexicase
from novlex.selection.novelty_search import NoveltySearch
from novlex.selection.scored import Scored, Selector
from novlex.selection.tournament_selection import Tournament, tournament
from novlex.support.arrays import Indices

__all__ = [
    "Indices", "Knobelty", "Lexicase", "NeighborLexicase", "NoveltyLexicase", "NoveltyOnlyLexicase",
    "NoveltySearch", "Scored", "Selector", "Tournament", "behavior_novelty", "lexicase",
    "output_counts", "output_novelty", "tournament",
]  # fmt: skip
