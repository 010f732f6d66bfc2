import numpy as np

from novlex.worlds import State, World


def mow(state: State) -> None:
    state.x, state.y = (state.x + state.dx) % 8, (state.y + state.dy) % 8
    if state.grass[state.y, state.x]:
        state.grass[state.y, state.x] = False
        state.left -= 1


def turn(state: State) -> None:
    state.dx, state.dy = state.dy, -state.dx


def if_grass_ahead(state: State) -> bool:
    return state.grass[(state.y + state.dy) % 8, (state.x + state.dx) % 8]


class Lawnmower(World):
    """Mow a lawn of 8 by 8 cells, which wraps round."""

    instructions = (mow, turn, if_grass_ahead)

    def start(self) -> State:
        return State(x=0, y=0, dx=1, dy=0, left=64, grass=np.ones((8, 8), bool))

    @staticmethod
    def error(state: State) -> float:
        return state.left

    @staticmethod
    def behavior(state: State) -> tuple[float, ...]:
        return state.x, state.y, state.left

    def map_rows(self) -> list[str]:
        return ["*" * 8] * 8
