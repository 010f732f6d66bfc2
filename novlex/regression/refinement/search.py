"""The local search of a run, which goes on for a few steps after each generation."""

import json
import random
from collections.abc import Callable
from typing import Any

from novlex.push import Program
from novlex.regression.refinement.algebra import round_powers, simplify
from novlex.regression.refinement.climbing import Climb, Climber, fit_to_transformed_target
from novlex.regression.refinement.fitter import EXACT, Fitter
from novlex.regression.refinement.front import Entry, Front, choose
from novlex.regression.refinement.table import Table
from novlex.regression.refinement.trees import (
    ONE,
    Sum,
    Term,
    count_parts,
    from_lists,
    variable,
    without_each_term,
)
from novlex.support.arrays import Floats

_PATIENCE = 3  # steps without a gain, after which a climb ends
_HEAD_START = 300_000  # executions that the quick climbs get before the first thorough one
_MAX_COMPLEXITY_TO_STOP, _MIN_EXTRA_EXECUTIONS = 18, 3_000_000
_MOST_STANDARD_INPUTS = 10
_TARGET_EXPONENTS = (1.0, 1.0, 1.0, -1.0, 2.0, -2.0, 0.0)  # 0 is the logarithm


def entries_in(memory: dict[str, Any]) -> list[Entry]:
    """Read the front from the memory of a run's problem."""
    return [Entry(from_lists(x), *rest) for x, *rest in json.loads(memory.get("front", "[]"))]


class LocalSearch:
    """A series of climbs. All its state is in `memory`, so a checkpoint can resume it.

    Args:
        table: The training rows.
        memory: Holds the front, the current climb, and the executions of each kind of climb.
        run: Runs a program on the training rows.
        rng: The source of randomness.
    """

    def __init__(
        self,
        table: Table,
        memory: dict[str, Any],
        run: Callable[[Program], Floats],
        rng: random.Random,
    ) -> None:
        self._table, self._memory, self._rng = table, memory, rng
        self.front = Front(table, entries_in(memory), run)
        saved = json.loads(memory.get("climb", "null"))
        self._climb = Climb(from_lists(saved[0]), *saved[1:]) if saved else None
        if not self.front.entries:
            self.front.add_baselines()
            self._offer_standard_models()
            memory.update(quick=0, thorough=0)

    def _offer_standard_models(self) -> None:
        """Offer the front a parabola in each input, and the linear model of the target's logarithm.

        Climbs often miss these if an input has a large offset, since high powers then fit as well.
        """
        library, fitter = self._table.library, self._table.fitter()
        if not 0 < len(library.varying) <= _MOST_STANDARD_INPUTS:
            return
        inputs = list(map(variable, library.varying))
        models = [fit_to_transformed_target([*inputs, *(x.times(x) for x in inputs)], fitter, 1.0)]
        if self._has_one_sign() and "exp" in library.functions:
            models.append(fit_to_transformed_target(inputs, fitter, 0.0))
        for formula in models:
            self.front.offer(fitter.polish(formula).formula)
        self.front.executions += fitter.executions

    def _has_one_sign(self) -> bool:
        return bool(self._table.target.min() > 0 or self._table.target.max() < 0)

    @property
    def chosen(self) -> Entry:
        return choose(self.front.entries, len(self._table.target))

    def is_solved(self) -> bool:
        """Check for an exact fit. A long one with calls must outlast a search for a shorter one."""
        chosen, memory = self.chosen, self._memory
        if chosen.error > EXACT:
            return False
        if chosen.complexity <= _MAX_COMPLEXITY_TO_STOP or not any(
            term.calls for term in chosen.formula
        ):
            return True
        work = memory["quick"] + memory["thorough"]
        return bool(work >= memory.setdefault("deadline", 2 * work + _MIN_EXTRA_EXECUTIONS))

    def advance(self, members: list[list[Term]], allowance: float) -> int:
        """Take steps until the allowance is spent or the fit is exact, and return the executions.

        `members` has the terms of some programs. They supply starts, and new terms for each step.
        """
        spent, front, has_inputs = 0, self.front, bool(self._table.library.varying)
        suggested = tuple(dict.fromkeys(term for terms in members for term in terms))
        while has_inputs and spent + front.executions < allowance and not self.is_solved():
            before = front.executions
            climb, executions = self._step(members, suggested)
            kind = "thorough" if climb.is_thorough else "quick"
            self._memory[kind] += executions + front.executions - before
            spent += executions
        self._memory["front"] = json.dumps(front.entries)
        self._memory["climb"] = json.dumps(self._climb and list(vars(self._climb).values()))
        return spent + front.executions

    def _step(self, members: list[list[Term]], suggested: Sum) -> tuple[Climb, int]:
        """Continue the climb, or begin another. Return it, and the executions."""
        climb = self._climb
        if climb is None or climb.failures >= _PATIENCE:
            climb = self._climb = Climb.draw(self._is_thorough_due(), self._rng)
            climber = Climber(climb, self._table, self._rng)
            climber.begin(self._choose_start(climb, climber.fitter, members))
            self.front.offer(climb.formula)
        elif (climber := Climber(climb, self._table, self._rng)).step(suggested):
            self.front.offer(climb.formula)
        return climb, climber.fitter.executions

    def _is_thorough_due(self) -> bool:
        """Share out the work. The worse the best fit is, the likelier it is that there is noise."""
        error, quick, thorough = self.chosen.error, self._memory["quick"], self._memory["thorough"]
        share = 0.7 if error > 0.01 else 0.15 if error > 1e-6 else 0.0
        return bool(thorough + _HEAD_START < share * (thorough + quick + _HEAD_START))

    def _choose_start(self, climb: Climb, fitter: Fitter, members: list[list[Term]]) -> Sum:
        """Start from a constant, from the front, or from the terms of a program."""
        rng, kind = self._rng, self._rng.random()
        if not self._memory["quick"] or kind < 0.2:
            return (ONE,)
        if not members or kind < (0.8 if climb.is_thorough else 0.5):
            return self._start_from_the_front(climb)
        terms, exponent = rng.choice(members), 1.0
        if not climb.is_thorough:
            terms = rng.sample(terms, rng.randint(1, len(terms)))
            while count_parts(tuple(terms)) > climb.most_parts:
                terms.pop()
        if self._has_one_sign():
            has_exp = "exp" in self._table.library.functions
            exponent = rng.choice([each for each in _TARGET_EXPONENTS if each or has_exp])
        return fit_to_transformed_target(terms, fitter, exponent)

    def _start_from_the_front(self, climb: Climb) -> Sum:
        rng = self._rng
        formula = rng.choice(self.front.entries).formula
        if rng.random() < 0.6:
            if climb.is_thorough:
                formula = self.chosen.formula
            else:
                formula = simplify(round_powers(formula, rng.choice((0.5, 1.0))))
        if formula and rng.random() < 0.4:
            formula = simplify(rng.choice(without_each_term(formula)))
        return formula
