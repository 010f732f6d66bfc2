"""An exact shortcut: a program that this generation or the last one has is not run again.

Few programs occur twice in one population, but many children are unchanged copies of a parent.
"""

import itertools

import numpy as np

from novlex.evaluation.evaluator import CaseEvaluator, Evaluation
from novlex.push.machine.vocabulary import Programs


class ReusingEvaluator:
    """Evaluates one generation after another on all the cases."""

    def __init__(self, evaluator: CaseEvaluator, keep_outputs: bool) -> None:
        self._evaluator, self._keep_outputs = evaluator, keep_outputs
        self._rows: dict[bytes, int] = {}  # each of the last generation's programs, in `_last`
        self._last: Evaluation | None = None

    def evaluate(self, programs: Programs) -> Evaluation:
        tokens = programs.tokens.astype(np.int32)
        content, ends = tokens.tobytes(), (tokens.itemsize * programs.starts).tolist()
        keys = [content[begin:end] for begin, end in itertools.pairwise(ends)]
        rows = {key: row for row, key in enumerate(keys)}
        new = [key for key in rows if key not in self._rows]
        unknown = programs.take(np.array([rows[key] for key in new], np.int64))
        known = self._evaluator.evaluate(unknown, keep_outputs=self._keep_outputs)
        if self._last is not None:
            known = self._last.followed_by(known)

        first_new = len(known.ids) - len(new)
        places = self._rows | {key: first_new + index for index, key in enumerate(new)}
        self._rows, self._last = rows, known.take(np.array([places[key] for key in keys], np.int64))
        return self._last
