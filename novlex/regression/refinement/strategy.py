"""The evaluation strategy of `preset=formula`: regression, with a local search beside it."""

import functools
import random
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from novlex.evaluation.evaluator import CaseEvaluator, Rules
from novlex.evaluation.signature import Case
from novlex.evaluation.strategy import Refinement, total_errors
from novlex.push import Program, parse
from novlex.push.machine.vocabulary import Programs
from novlex.regression.evaluator import FittingEvaluator, arrays_of, term_evaluator
from novlex.regression.finishing import with_weights
from novlex.regression.refinement.algebra import simplify
from novlex.regression.refinement.fitter import EXACT
from novlex.regression.refinement.front import Entry, Front, choose
from novlex.regression.refinement.programs import INSTRUCTION_OF, read_terms
from novlex.regression.refinement.search import LocalSearch, entries_in
from novlex.regression.refinement.table import Table
from novlex.regression.refinement.trees import Term, rescale
from novlex.regression.strategy import RegressionStrategy
from novlex.support.arrays import Floats

_MEMBERS = 2  # of each generation, that supply terms: the best, and one of its better half


class RefiningEvaluator(FittingEvaluator):
    """Adds what the local search needs of the training cases."""

    def __init__(
        self,
        rules: Rules,
        cases: Sequence[Case],
        terms: int,
        squares_errors: bool,
        instructions: Sequence[str],
    ) -> None:
        super().__init__(rules, cases, terms, squares_errors, threads=1)
        signature = self.rules.signature
        inputs, target = arrays_of(self.cases, signature)
        functions = [name for name, needed in INSTRUCTION_OF.items() if needed in instructions]
        self.table = Table(inputs, target, signature.units, functions)
        self._outputs = term_evaluator(self.rules, inputs / signature.input_units, 1)
        scales = np.multiply(self.table.input_scales, signature.input_units) / self.input_scales
        self._to_table = functools.partial(rescale, factors=scales.tolist())

    def run(self, program: Program) -> Floats:
        """Run a finished program on the training cases."""
        programs = self._outputs.vocabulary.encode([program])
        return self._outputs.evaluate(programs).ids[0, :, 0].view(np.float64)

    def terms_of(self, program: Program) -> list[Term] | None:
        """Return the summands of a safe program's terms, or None if it is not a plain formula."""
        if (stack := read_terms(program)) is None:
            return None
        terms = (x for each in stack[: self.term_count] for x in simplify(self._to_table(each)))
        return [Term(1.0, x.powers, x.calls) for x in terms if not x.is_constant]


class FormulaStrategy(RegressionStrategy):
    """Spends a share of the budget on a local search, whose front has the run's result.

    Args:
        share: The local search's share of the executions.
        instructions: The problem's instructions. Formulas call only the functions among them.
        tolerance: The total error that counts as a solution, besides an exact fit.
    """

    refines = True

    def __init__(
        self,
        problem_name: str,
        rules: Rules,
        terms: int,
        squares_errors: bool,
        *,
        share: float,
        instructions: Sequence[str],
        tolerance: float,
    ) -> None:
        super().__init__(problem_name, rules, terms, squares_errors)
        self._share, self._instructions, self._tolerance = share, instructions, tolerance

    def search_evaluator(self, cases: Sequence[Case], threads: int = 1) -> CaseEvaluator:
        allowed = [name for name in self._instructions if name not in self.banned]
        return RefiningEvaluator(self.rules, cases, self._terms, self._squares_errors, allowed)

    @property
    def contender_count(self) -> int:
        return 1

    def refine(
        self,
        ranked: Programs,
        training: CaseEvaluator,
        memory: dict[str, Any],
        executions: int,
        rng: Generator,
    ) -> Refinement:
        assert isinstance(training, RefiningEvaluator)
        spent = memory.get("executions", 0)
        allowance = (executions - spent) * self._share / (1 - self._share) - spent
        if allowance <= 0:
            return Refinement(0, False)
        rows = np.append(0, rng.integers((len(ranked) + 1) // 2, size=_MEMBERS - 1))
        safe = training.domain.remove_unsafe(ranked.take(rows))
        programs = [training.vocabulary.decode(safe[row]) for row in range(_MEMBERS)]
        with np.errstate(all="ignore"):  # many candidates overflow, and then simply lose
            members = list(map(training.terms_of, programs))
            search = LocalSearch(training.table, memory, training.run, random.Random(rng.bytes(16)))
            before = search.chosen
            if members[0] is None:
                self._offer_as_it_is(programs[0], training, search.front)
            work = search.advance([terms for terms in members if terms], allowance)
        is_solved = search.is_solved()
        if self._tolerance and (search.chosen != before or not spent):
            errors = total_errors([parse(search.chosen.program)], self.evaluator(training.cases))
            is_solved = is_solved or bool(errors[0] <= self._tolerance)
            work += len(training.cases)
        memory["executions"] = spent + work
        return Refinement(work, is_solved)

    def _offer_as_it_is(self, program: Program, training: RefiningEvaluator, front: Front) -> None:
        """Offer the front a program with instructions that the local search does not know."""
        errors = training.evaluate(training.vocabulary.encode([program])).errors[:, :, 0]
        error = float(self.losses(errors)[0]) / len(training.cases)
        size = float(program.points + training.term_count)
        front.executions += len(training.cases)
        if error < front.lowest_error(size):
            table, weighted = training.table, with_weights(program, training, drops_terms=True)
            residuals = training.run(weighted) / table.target_scale - table.target
            error = max(error, float(np.mean(residuals**2)), EXACT)  # the former is rounded
            front.executions += 2 * len(training.cases)
            if error < front.lowest_error(size):
                front.add(Entry((), size, error, str(weighted)))

    def refined_program(self, memory: dict[str, Any], training: CaseEvaluator) -> Program:
        return parse(choose(entries_in(memory), len(training.cases)).program)

    def refined_tables(
        self, memory: dict[str, Any], train: CaseEvaluator, test: CaseEvaluator
    ) -> dict[str, Any]:
        """Tabulate the front: the chosen formula, the linear model and the best of each size."""
        import pandas as pd  # slow to import

        entries, rows = entries_in(memory), []
        chosen = choose(entries, len(train.cases))
        for entry in entries:
            program = parse(entry.program)
            rows.append(
                {"size": self.formula_size(program)}
                | self.fit_measures(program, train, test)
                | {"chosen": entry == chosen, "linear_model": entry.is_linear_model}
                | {"formula": "", "program": entry.program}
            )
        table = pd.DataFrame(rows).astype({"size": "Int64"})
        table = table.sort_values(["size", "train_rmse"], kind="stable")
        is_best = table.train_rmse < table.train_rmse.cummin().shift(fill_value=np.inf)
        table = table[is_best | table.chosen | table.linear_model].reset_index(drop=True)
        table["formula"] = [self.formula_text(parse(x), train, test) or "" for x in table.program]
        return {"front": table}
