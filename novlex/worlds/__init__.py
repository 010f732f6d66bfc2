"""Worlds: problems in which a program steers an agent, such as an ant on a trail."""

from novlex.worlds.ant import Ant
from novlex.worlds.maze import Maze
from novlex.worlds.state import State
from novlex.worlds.world import World

__all__ = ["Ant", "Maze", "State", "World"]
