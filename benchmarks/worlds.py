"""A generation on the Santa Fe trail, beside one of tree-based GP in DEAP."""

import copy
import functools
import operator
import random
from collections.abc import Callable

from deap import algorithms, base, creator, gp, tools

from benchmarks.measuring import print_table, timed
from novlex import load_problem
from novlex.config.keywords import compose
from novlex.evolution.loop import Evolution

POPULATION, GENERATIONS, SEEDS = 1000, 30, range(5)
Routine = Callable[[], None]
Trail = list[list[bool]]


def beside_deap() -> None:
    rows = {}
    _novlex_seconds(0)  # compiles
    for seed in SEEDS:
        ours = _novlex_seconds(seed)
        example = _deap_seconds(seed, copy.deepcopy)
        lean = _deap_seconds(seed, lambda trail: [row[:] for row in trail])
        rows[f"seed {seed}"] = {
            "novlex, ms": 1000 * ours,
            "DEAP, ms": 1000 * example,
            "DEAP / novlex": example / ours,
            "DEAP with a quick reset / novlex": lean / ours,
        }
    print_table(f"A generation of tourn on santa-fe: the mean of the first {GENERATIONS}", rows)


def _novlex_seconds(seed: int) -> float:
    keys = {"problem": "santa-fe", "selector": "tourn", "variation": "umad", "seed": seed}
    evolution = Evolution(compose(keys | {"budget.population": POPULATION}).settings)
    seconds = []
    while len(seconds) < GENERATIONS and not evolution.finished:
        seconds.append(timed(evolution.step))
    return sum(seconds) / len(seconds)


class _Ant:
    """The same trail and limit, in plain Python."""

    def __init__(self, copy_trail: Callable[[Trail], Trail]) -> None:
        self.copy_trail = copy_trail
        problem = load_problem("santa-fe")
        self.trail, self.limit = problem.start().food.tolist(), problem.actions

    def pellets_eaten(self, routine: Routine) -> int:
        self.food = self.copy_trail(self.trail)
        self.x, self.y, self.dx, self.dy, self.eaten, self.actions = 0, 0, 1, 0, 0, 0
        while self.actions < self.limit:
            routine()
        return self.eaten

    def move(self) -> None:
        if self.actions < self.limit:
            self.actions += 1
            self.x, self.y = (self.x + self.dx) % 32, (self.y + self.dy) % 32
            if self.food[self.y][self.x]:
                self.food[self.y][self.x] = False
                self.eaten += 1

    def left(self) -> None:
        self.actions += 1
        self.dx, self.dy = self.dy, -self.dx

    def right(self) -> None:
        self.actions += 1
        self.dx, self.dy = -self.dy, self.dx

    def if_food_ahead(self, then: Routine, otherwise: Routine) -> None:
        if self.food[(self.y + self.dy) % 32][(self.x + self.dx) % 32]:
            then()
        else:
            otherwise()


def _in_turn(*routines: Routine) -> None:
    for routine in routines:
        routine()


def _deap_seconds(seed: int, copy_trail: Callable[[Trail], Trail]) -> float:
    """With Koza's functions, and the operators and rates of DEAP's own example.

    That example resets the trail with `copy.deepcopy`, which takes over half of its time.
    """
    random.seed(seed)
    ant, parts = _Ant(copy_trail), gp.PrimitiveSet("ant", 0)
    for name, function, arity in [
        ("if_food_ahead", ant.if_food_ahead, 2), ("two", _in_turn, 2), ("three", _in_turn, 3),
    ]:  # fmt: skip
        parts.addPrimitive(functools.partial(functools.partial, function), arity, name)
    for action in (ant.move, ant.left, ant.right):
        parts.addTerminal(action)
    if not hasattr(creator, "Ant"):
        creator.create("Eaten", base.Fitness, weights=(1.0,))
        creator.create("Ant", gp.PrimitiveTree, fitness=creator.Eaten)

    toolbox, shallow = base.Toolbox(), gp.staticLimit(operator.attrgetter("height"), 17)
    new_branch = functools.partial(gp.genFull, min_=0, max_=2)
    toolbox.register("evaluate", lambda tree: (ant.pellets_eaten(gp.compile(tree, parts)),))
    toolbox.register("select", tools.selTournament, tournsize=7)
    toolbox.register("mate", shallow(gp.cxOnePoint))
    toolbox.register(
        "mutate", shallow(functools.partial(gp.mutUniform, expr=new_branch, pset=parts))
    )
    population = [creator.Ant(gp.genFull(parts, 1, 2)) for _ in range(POPULATION)]
    return (
        timed(
            lambda: algorithms.eaSimple(
                population, toolbox, 0.5, 0.2, GENERATIONS - 1, verbose=False
            )
        )
        / GENERATIONS
    )
