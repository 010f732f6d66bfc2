"""The Push language and Plush genomes."""

from novlex.push.plush import translate
from novlex.push.state import State, run, trace
from novlex.push.syntax import Char, Program, parse

__all__ = ["Char", "Program", "State", "parse", "run", "trace", "translate"]
