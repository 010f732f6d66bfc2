"""Problems: the paper's ten, those in files, and the base class for your own."""

from typing import Any

from novlex.problems.problem import Kind, Problem
from novlex.problems.psb1.compare_string_lengths import CompareStringLengths
from novlex.problems.psb1.double_letters import DoubleLetters
from novlex.problems.psb1.last_index_of_zero import LastIndexOfZero
from novlex.problems.psb1.mirror_image import MirrorImage
from novlex.problems.psb1.negative_to_zero import NegativeToZero
from novlex.problems.psb1.replace_space_with_newline import ReplaceSpaceWithNewline
from novlex.problems.psb1.scrabble_score import ScrabbleScore
from novlex.problems.psb1.syllables import Syllables
from novlex.problems.psb1.vector_average import VectorAverage
from novlex.problems.psb1.x_word_lines import XWordLines
from novlex.problems.tables.file_problem import FileProblem
from novlex.support.components import GIVEN_CONFIG, build, option

__all__ = [
    "CompareStringLengths", "DoubleLetters", "FileProblem", "Kind", "LastIndexOfZero",
    "MirrorImage", "NegativeToZero", "Problem", "ReplaceSpaceWithNewline", "ScrabbleScore",
    "Syllables", "VectorAverage", "XWordLines", "load_problem",
]  # fmt: skip


def load_problem(name: str, /, **settings: Any) -> Problem:
    """The problem that `problem=NAME` gives. Keywords override its settings."""
    config = option("problem", name) | settings
    problem: Problem = build("problem", config)
    # What the problem works out for itself is no part of a run's identity.
    vars(problem)[GIVEN_CONFIG] = config
    return problem
