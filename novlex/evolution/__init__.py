"""Variation, the generation loop, simplification and checkpoints."""

from novlex.evolution.umad import Umad
from novlex.evolution.variation import AlternationAndMutation

__all__ = ["AlternationAndMutation", "Umad"]
