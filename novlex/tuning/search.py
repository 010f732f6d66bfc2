"""Which settings are tried next, and which trials are dropped. Optuna decides both.

Several trials are open at a time, to keep the cores busy. Their scores are told to Optuna in the
order of the trials, whichever ends first. So the search does not depend on the number of workers,
and the same scores from a store replay it.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import optuna
from optuna.trial import TrialState

from novlex.tuning.settings import TuneSettings
from novlex.tuning.space import Dimension

_TRIALS_BEFORE_PRUNING, _SEEDS_BEFORE_PRUNING = 4, 2
_DRAWS_FOR_A_NEW_SETTING = 1000


@dataclass(eq=False)
class Trial:
    """One setting, and how it has done."""

    number: int  # from 1
    values: dict[str, Any]  # by key
    overrides: list[str]
    in_study: optuna.Trial
    scores: list[float] = field(default_factory=list)  # after each seed, of all seeds so far
    is_pruned: bool = False

    @property
    def score(self) -> float:
        return self.scores[-1]


class Search:
    """The trials of one search. Lower scores are better.

    Attributes:
        open: The trials that await their scores, oldest first.
        ended: Those that have ended, pruned or not.
    """

    def __init__(self, space: Sequence[Dimension], settings: TuneSettings) -> None:
        self._space, self._settings = space, settings
        self._distributions = {dimension.key: dimension.distribution for dimension in space}
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._study = optuna.create_study(
            sampler=optuna.samplers.TPESampler(seed=settings.seed),
            pruner=optuna.pruners.MedianPruner(_TRIALS_BEFORE_PRUNING, _SEEDS_BEFORE_PRUNING),
        )
        self._chance = optuna.create_study(sampler=optuna.samplers.RandomSampler(settings.seed))
        self.open: deque[Trial] = deque()
        self.ended: list[Trial] = []
        self._is_exhausted = False

    @property
    def winner(self) -> Trial:
        """The best of the trials that had all their seeds, and the first among equals."""
        return min((trial for trial in self.ended if not trial.is_pruned), key=lambda x: x.score)

    @property
    def can_propose(self) -> bool:
        return not self._is_exhausted and len(self.open) + len(self.ended) < self._settings.trials

    def propose(self) -> list[Trial]:
        """Open as many new trials as may be open."""
        new = []
        while self.can_propose and len(self.open) < self._settings.parallel:
            if proposal := self._untried_proposal():
                number, values = len(self.open) + len(self.ended) + 1, proposal.params
                new.append(Trial(number, values, self._overrides(values), proposal))
                self.open.append(new[-1])
            else:
                self._is_exhausted = True
        return new

    def report(self, score: float) -> Trial | None:
        """Give the oldest open trial its score after one more seed. Returns it if it has ended."""
        trial = self.open[0]
        trial.scores.append(score)
        trial.in_study.report(score, step=len(trial.scores))
        if len(trial.scores) == self._settings.seeds:
            self._study.tell(trial.in_study, score)
        elif trial.in_study.should_prune():
            trial.is_pruned = True
            self._study.tell(trial.in_study, state=TrialState.PRUNED)
        else:
            return None
        self.ended.append(self.open.popleft())
        return trial

    def _untried_proposal(self) -> optuna.Trial | None:
        """The same seeds would score a setting the same again, so chance then finds a new one."""
        tried = [trial.overrides for trial in (*self.ended, *self.open)]
        proposal = self._study.ask(self._distributions)
        if self._overrides(proposal.params) not in tried:
            return proposal
        self._study.tell(proposal, state=TrialState.FAIL)
        for _ in range(_DRAWS_FOR_A_NEW_SETTING):
            values = self._chance.ask(self._distributions).params
            if self._overrides(values) not in tried:
                self._study.enqueue_trial(values)
                return self._study.ask(self._distributions)
        return None

    def _overrides(self, values: dict[str, Any]) -> list[str]:
        return [dimension.override(values[dimension.key]) for dimension in self._space]
