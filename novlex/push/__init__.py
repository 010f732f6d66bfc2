"""The Push language and Plush genomes."""

from novlex.push.own import instruction
from novlex.push.plush import translate
from novlex.push.state import State, run, trace
from novlex.push.syntax import Char, Program, parse

__all__ = ["Char", "Program", "State", "instruction", "parse", "run", "trace", "translate"]
