"""Histories and solutions go by a run's ID, which another system may have given to several runs."""

import hashlib
import re
from collections.abc import Sequence

import pandas as pd

from novlex.analysis.data.runs import Runs
from novlex.analysis.data.sources import PUBLISHED

_OF_ONE_RUN = ["problem", "selector", "settings", "seed"]


def make_ids_unique(parts: Sequence[Runs]) -> None:
    """Add a hash to each ID that another run has. The last part's runs keep theirs."""
    owners: dict[str, tuple[object, ...]] = {}
    for part in reversed(parts):
        in_this_part: dict[str, tuple[object, ...]] = {}
        run_ids = []
        for run_id, run in zip(part.table.run_id, _runs_of(part.table), strict=True):
            # MLflow's IDs are unique, though two sources may describe such a run differently.
            if re.fullmatch("[0-9a-f]{32}", run_id):
                known = in_this_part
            else:
                known = owners
            if run_id not in ("", PUBLISHED) and known.setdefault(run_id, run) != run:
                new_id = f"{run_id}-{hashlib.sha256(str(run).encode()).hexdigest()[:6]}"
                if part.folders and run_id in part.texts:
                    part.texts[new_id] = part.texts[run_id]
                run_id = new_id
            run_ids.append(run_id)
        part.table = part.table.assign(run_id=run_ids)
        listed = zip(part.table.run_id, part.table.solution, strict=True)
        kept = set(run_ids)
        part.texts = {run_id: text for run_id, text in part.texts.items() if run_id in kept}
        part.texts |= {run_id: text for run_id, text in listed if run_id and text}


def _runs_of(table: pd.DataFrame) -> list[tuple[object, ...]]:
    return [tuple(map(str, row)) for row in table[_OF_ONE_RUN].itertuples(index=False)]
