"""The best program of an unsolved run is the best on the whole training set."""

import numpy as np

from novlex import evolve, load_problem, push, verify
from novlex.evolution.checkpoint import load_checkpoint
from tests.support import DATA, evolution_of, finish, resumed_after_every_generation, store_in


class Leaders:
    """Keeps each generation's leader, as text, in its memory."""

    def observe(self, population, context):
        leader = population.programs[int(population.errors.sum(axis=1).argmin())]
        context.memory[str(context.generation)] = str(leader)


def sampled(problem="last-index-of-zero", **more):
    return evolution_of(problem, "lex", generations=4, population=20, rate=0.2, **more)


def test_with_down_sampling_it_is_the_best_of_all_leaders():
    leaders = {"leaders": Leaders()}
    evolution = evolution_of("syllables", "lex", population=20, rate=0.05, observers=leaders)
    outcome = finish(evolution)
    leaders = list(evolution.state.memories["observers.leaders"].values())
    errors = load_problem("syllables").evaluate(leaders, evolution.train).errors
    totals = errors.sum(axis=1)
    assert totals.min() < totals[-1]
    assert str(outcome.best.program) == leaders[int(np.argmin(totals))]


def test_a_resumed_run_has_the_same_best_program(tmp_path):
    assert resumed_after_every_generation(sampled, tmp_path / "c").best == finish(sampled()).best


def test_the_lineage_ends_in_the_best_program():
    run = evolve(
        "syllables", "lex", population=20, generations=3, sampling_rate=0.1, observers=["lineage"]
    )
    assert push.translate(str(run.lineage.genome.iloc[-1])) == run.best.program


def test_a_checkpoint_in_format_3_resumes_with_its_patience():
    evolution = sampled(patience=9)
    evolution.resume(load_checkpoint(DATA / "checkpoint-format-3.npz", "key", evolution.vocabulary))
    outcome = finish(evolution)
    assert (outcome.digest[:16], outcome.stop_reason) == ("252ea16eb334d1d3", "budget.patience")


def test_a_down_sampled_run_is_verified(project):
    uri = store_in(project).uri
    run = evolve(population=20, generations=3, sampling_rate=0.1, tracking_uri=uri)
    assert verify.main([f"run={run.run_id}", f"tracking.uri={uri}"]) == 0
