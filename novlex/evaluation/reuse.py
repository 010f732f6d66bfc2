"""An exact shortcut: a program that this generation or the last one has is not run again.

Few programs occur twice in one population, but many children are unchanged copies of a parent.
"""

from typing import Any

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
        content, ends = programs.tokens.astype(np.int32).tobytes(), (4 * programs.starts).tolist()
        keys = [content[begin:end] for begin, end in zip(ends, ends[1:], strict=False)]
        rows = {key: row for row, key in enumerate(keys)}
        new = [key for key in rows if key not in self._rows]
        chosen = programs.take(np.array([rows[key] for key in new], np.int64))
        fresh = self._evaluator.evaluate(chosen, keep_outputs=self._keep_outputs)

        offset = 0 if self._last is None else len(self._last.ids)
        places = self._rows | {key: offset + index for index, key in enumerate(new)}
        sources = np.array([places[key] for key in keys], np.int64)

        def gather(name: str) -> Any:
            known = [getattr(part, name) for part in (self._last, fresh) if part is not None]
            return None if known[0] is None else np.concatenate(known)[sources]

        arrays = gather("errors"), gather("ids"), gather("outputs"), gather("steps")
        self._rows, self._last = rows, Evaluation(*arrays, fresh.seconds)
        return self._last
