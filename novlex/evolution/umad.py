"""Where released pickles look for `Umad`."""

from novlex.evolution.variation import Umad

__all__ = ["Umad"]
