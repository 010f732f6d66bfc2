"""Where a program has led its agent in a world."""

from dataclasses import dataclass
from typing import Any

WALL, FOOD, GOAL, START, EMPTY = "#", "*", "G", "S", "."


@dataclass(frozen=True)
class Route:
    """An agent's path on a map. `x` grows to the east, and `y` to the south.

    Attributes:
        map: A text for each row of cells, with `#` for a wall, `*` for food and `G` for a goal. It
            is empty if the world has no map.
        x: Where the agent was at the start, and then after each action.
        y: The same.
    """

    map: tuple[str, ...]
    x: tuple[float, ...]
    y: tuple[float, ...]

    @staticmethod
    def of(parts: dict[str, Any]) -> "Route":
        """The route whose attributes these are, as JSON has them."""
        return Route(map=tuple(parts["map"]), x=tuple(parts["x"]), y=tuple(parts["y"]))
