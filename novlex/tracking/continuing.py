"""Going on where a shorter run ended.

Runs that differ only in their length take the same generations. So a finished run keeps its last
state, and a longer one starts from that, and ends as it would have from scratch.
"""

import dataclasses
import json

import numpy as np

from novlex.config.spec import ResolvedConfig
from novlex.evolution.checkpoint import checkpoint_of, state_in
from novlex.evolution.loop import Evolution
from novlex.evolution.state import Members, RunState
from novlex.evolution.stopping import OUT_OF_TIME
from novlex.support.folders import write_atomically
from novlex.tracking import names
from novlex.tracking.reading import StoredRun, read_artifact_bytes, runs_tagged
from novlex.tracking.record import PendingRun, RunFolder
from novlex.tracking.store import Store


def keep_state(
    spec: ResolvedConfig, evolution: Evolution, folder: RunFolder, record: PendingRun
) -> None:
    state = evolution.state
    if state.solved or state.stop_reason not in (None, OUT_OF_TIME):  # no budget goes further
        nobody = Members.without_parents(state.members.genomes.take(np.empty(0, np.int64)))
        state = dataclasses.replace(state, members=nobody, last_members=None, archive=[])
    content = checkpoint_of(spec.search_key, state, evolution.vocabulary, compressed=True)
    write_atomically(folder.artifacts / names.STATE, content)
    # What had been spent when its last generation began, and how many it took.
    last = state.history[-1]
    reach = [last["budget_generation"], state.seconds - last["seconds"], len(state.history)]
    record.tags |= {names.SEARCH_TAG: spec.search_key, names.REACH_TAG: json.dumps(reach)}


def shorter_run(store: Store, experiment_id: str, spec: ResolvedConfig) -> StoredRun | None:
    """Of the runs with a state whose generations this one would all take, the longest."""
    budget, longest, most_rows = spec.settings.budget, None, 0
    found = runs_tagged(store, experiment_id, names.SEARCH_TAG, spec.search_key)
    for run in map(StoredRun.of, found):
        generation, seconds, rows = json.loads(run.tags[names.REACH_TAG])
        fits = generation <= budget.generations and seconds < (budget.seconds or np.inf)
        if fits and run.is_whole and rows > most_rows:
            longest, most_rows = run.checked(), rows
    return longest


def last_state(
    store: Store, run: StoredRun, spec: ResolvedConfig, evolution: Evolution
) -> RunState | None:
    """The state that a run kept, or None if going on from it would change the best program."""
    content = read_artifact_bytes(store, run, names.STATE)
    state = state_in(content, [spec.search_key], evolution.vocabulary, f"run {run.run_id}")
    has_forgotten_its_best = state.best_generation is None and state.last_sample is not None
    if has_forgotten_its_best and not state.solved:
        return None
    if state.stop_reason in (None, OUT_OF_TIME) and not state.solved:
        is_late = state.seconds >= (spec.settings.budget.seconds or np.inf)
        if is_late:
            state.stop_reason = OUT_OF_TIME
        else:
            state.stop_reason = None
    return state
