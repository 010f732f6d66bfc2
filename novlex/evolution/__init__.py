"""Variation, the generation loop, simplification and checkpoints."""

from novlex.evolution.variation.alternation import AlternationAndMutation
from novlex.evolution.variation.umad import Umad

__all__ = ["AlternationAndMutation", "Umad"]
