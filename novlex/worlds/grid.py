"""What ants and mazes share: a map of square cells, and an agent that faces along `dx` and `dy`."""

from dataclasses import dataclass
from importlib import resources
from typing import Any

import numpy as np

from novlex.errors import require, require_choice
from novlex.support.arrays import Array
from novlex.support.route import EMPTY, START
from novlex.worlds.state import State
from novlex.worlds.world import World

_MAPS = resources.files("novlex.worlds") / "maps"


def turn_left(state: State) -> None:
    state.dx, state.dy = state.dy, -state.dx


def turn_right(state: State) -> None:
    state.dx, state.dy = -state.dy, state.dx


@dataclass(frozen=True, kw_only=True)
class GridWorld(World):
    """A world on a map, where the agent starts at `S` and faces east."""

    map: str

    def map_rows(self) -> list[str]:
        """Return a text for each row of `map`."""
        text = self.map
        if "\n" not in text:
            names = [file.name.removesuffix(".txt") for file in _MAPS.iterdir()]
            require_choice("problem.map", text, names)
            text = (_MAPS / f"{text}.txt").read_text()
        return [line.strip() for line in text.splitlines() if line.strip() and line[0] != ";"]

    def _cells(self, marks: str) -> Array:
        """The map as an array of characters, by `y` and `x`. It may have these beside `S`."""
        rows, allowed = self.map_rows(), START + EMPTY + marks
        require(
            len(set(map(len, rows))) == 1 and set("".join(rows)) <= set(allowed),
            f"problem.map must have rows of one length, made of the marks {' '.join(allowed)}.",
        )
        return np.array(list(map(list, rows)))


def place_of(mark: str, cells: Array) -> tuple[int, int]:
    """The x and y of a mark that a map has once."""
    y, x = np.nonzero(cells == mark)
    require(len(x) == 1, f"problem.map must have one {mark}, not {len(x)}.")
    return int(x[0]), int(y[0])


def agent_at_the_start(cells: Array) -> dict[str, Any]:
    x, y = place_of(START, cells)
    return {"x": x, "y": y, "dx": 1, "dy": 0}
