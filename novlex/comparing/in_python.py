"""Comparing two methods from Python. The runs are made in threads, so any object can be a part."""

import contextlib
import copy
import itertools
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from novlex.analysis.data.comparisons import Comparison
from novlex.analysis.data.stored_comparisons import save_comparison
from novlex.comparing.arguments import name_of as method_name
from novlex.comparing.rounds import SIDES, CompareSettings, Contestant, Place, Result, Rounds
from novlex.config.keywords import KEYWORDS, Composed, compose_keywords, dotted
from novlex.config.objects import name_of
from novlex.errors import InterruptedWorkError, UserError, require, require_choice
from novlex.evolution.driver import StopRequestedError, Watcher
from novlex.evolution.loop import Evolution
from novlex.problems import Problem
from novlex.support.components import NEEDED_METHODS, construct
from novlex.support.cores import available_cores
from novlex.support.text import shorten
from novlex.sweep.compiling import compiling_as_needed
from novlex.sweep.progress_bar import ProgressBar, is_interactive
from novlex.tracking.provenance import environment
from novlex.tracking.recording import describe_failure
from novlex.tracking.results import origin_in_python, public_row, stored_or_new_run, unstored_run
from novlex.tracking.store import Store

Keywords = dict[str, Any]
_OTHER_KEYWORDS = ("overrides", "config_dir", "on_generation", "progress")
_PARTS = ("selector", "variation", "sampler", "observers")
_EXAMPLE = 'compare_methods({"selector": "novlex"}, {"selector": "lex"}, ["mirror-image"])'


def compare_methods(
    method: Mapping[str, Any],
    against: Mapping[str, Any],
    problems: str | Problem | Sequence[str | Problem],
    by: str | None = None,
    margin: float = 0.1,
    seeds: int = 100,
    *,
    first_seed: int = 0,
    hours: float | None = None,
    **shared: Any,
) -> Comparison:
    """Run two methods seed by seed, until a test that is valid at any time decides between them.

    The result is the one that `python -m novlex.compare` gives for the same settings. With
    `tracking_uri` the runs and the comparison are stored, and the same call goes on after a kill.

    Args:
        method: The keywords of `evolve` that make the method, such as `{"selector": "novlex"}`.
        against: The same for the method to compare it against.
        problems: The problems, by name or as objects.
        by: What wins a pair of runs: "success", "executions", "seconds" or "error". By default
            "success", and "error" if all problems are tables with floats.
        margin: The verdict is "level" once the difference is known to lie within this.
        seeds: The most seeds to run, after which the verdict is "undecided".
        first_seed: The first of them.
        hours: The most time to take, after which it is "undecided" too.
        **shared: Keywords of `evolve` for both methods.

    Returns:
        The comparison, with its verdict.

    Raises:
        UserError: If an argument is wrong, the two are one method, or a run fails.

    Example:
        >>> import novlex
        >>> result = novlex.compare_methods(
        ...     {"selector": "lex"}, {"selector": "novelty"}, ["smallest"],
        ...     by="executions", preset="tuned", generations=5, simplification_steps=0, seeds=3,
        ... )
        >>> result.verdict, result.seeds
        ('undecided', 3)
    """
    limits = {"by": by, "margin": margin, "seeds": seeds, "first_seed": first_seed, "hours": hours}
    settings = construct(CompareSettings, "compare", limits)
    if isinstance(problems, str | Problem):
        problems = [problems]
    require(isinstance(problems, Sequence) and problems, f"name the problems, as in {_EXAMPLE}.")
    both = [_with_shared(keywords, shared) for keywords in (method, against)]
    firsts = [[_composed(x, problem, first_seed) for problem in problems] for x in both]
    rounds = Rounds(_contestant(method, firsts[0]), _contestant(against, firsts[1]), settings)
    tracking = firsts[0][0].config["tracking"]
    require(
        tracking == firsts[1][0].config["tracking"],
        "both methods must have one store and one experiment. Pass those as shared keywords.",
    )

    runner = _Runner(
        dict(zip(SIDES, both, strict=True)), dict(zip(rounds.problems, problems, strict=True))
    )
    shown = is_interactive() if shared.get("progress") is None else shared["progress"]
    with ProgressBar("", shown) as bar, compiling_as_needed(shown):
        _run_in_threads(rounds, runner, bar, is_stored=bool(tracking["uri"]))
    if rounds.failure:
        raise InterruptedWorkError(f"there is no verdict, since a run failed. {rounds.failure}")
    comparison = rounds.comparison()
    if tracking["uri"] and comparison.seeds:
        tags = environment() | origin_in_python("novlex.compare_methods")
        save_comparison(Store.at(tracking["uri"]), tracking["experiment"], comparison, tags)
    return comparison


def _with_shared(own: Any, shared: Keywords) -> Keywords:
    require(isinstance(own, Mapping), f"each method is a dict of keywords, as in {_EXAMPLE}.")
    keywords = shared | dict(own)
    require(
        not {"seed", "problem"} & keywords.keys(),
        "a method has no seed and no problem. Pass problems, first_seed and seeds instead.",
    )
    for name in keywords:
        require_choice("keyword", name, [*KEYWORDS, *_OTHER_KEYWORDS])
    if all(isinstance(each.get("overrides"), Mapping) for each in (shared, own)):
        keywords["overrides"] = dotted(shared["overrides"]) | dotted(own["overrides"])
    return keywords


def _composed(keywords: Keywords, problem: str | Problem, seed: int) -> Composed:
    """Each run gets copies of the parts, so that none is changed by another."""
    copies = {}
    for name in keywords.keys() & _PARTS:
        with contextlib.suppress(Exception):  # as if it holds a lock
            copies[name] = copy.deepcopy(keywords[name])
    return compose_keywords(keywords | copies | {"problem": problem, "seed": seed})


def _contestant(own: Mapping[str, Any], firsts: list[Composed]) -> Contestant:
    settings = [composed.settings for composed in firsts]
    try:
        identities = [composed.resolved().identity for composed in firsts]
    except UserError:
        if firsts[0].config["tracking"]["uri"]:
            raise
        identities = []
    stated = {name: value for name, value in own.items() if name not in _OTHER_KEYWORDS}
    overrides = [
        f"{name}={_text_of(name, value)}"
        for name, value in (stated | dict(own.get("overrides") or {})).items()
    ]
    return Contestant(method_name(overrides), settings, identities)


def _text_of(name: str, value: Any) -> str:
    """An object goes by its class, and by its settings too if those are brief."""
    if name not in NEEDED_METHODS or isinstance(value, str | list | tuple | None):
        return shorten(str(value))
    described = repr(value)
    if described.startswith("<") or described.endswith("()") or len(described) > 60:
        return name_of(name, value)
    return described


class _Runner(Watcher):
    """Makes a comparison's runs, in any thread."""

    def __init__(self, sides: dict[str, Keywords], problems: dict[str, str | Problem]) -> None:
        self._sides, self._problems = sides, problems
        self.stopping = threading.Event()
        self._current = threading.local()

    def run(self, place: Place) -> Result:
        keywords = self._sides[place.side]
        self._current.callback = keywords.get("on_generation")
        composed = _composed(keywords, self._problems[place.problem], place.seed)
        threads = composed.config["threads"] or 1
        if composed.config["tracking"]["uri"]:
            run = stored_or_new_run(composed.resolved(), threads, self)
        else:
            run = unstored_run(place.problem, composed.settings, threads, self)
        return Result(
            success=run.generalized,
            executions=run.executions or 0,
            seconds=sum(run.history.seconds),
            test_error=run.test_error,
            run_id=run.run_id,
            digest=run.digest,
        )

    def check(self) -> None:
        if self.stopping.is_set():
            raise StopRequestedError

    def after_generation(self, evolution: Evolution) -> None:
        if self._current.callback:
            self._current.callback(public_row(evolution.state.history[-1]))


def _run_in_threads(rounds: Rounds, runner: _Runner, bar: ProgressBar, is_stored: bool) -> None:
    # Threads wait for each other in Python, which would be counted among a run's seconds.
    workers = 1 if rounds.by == "seconds" else available_cores()
    deadline = time.monotonic() + rounds.settings.seconds
    waiting = (place for seed in rounds.settings.all_seeds for place in rounds.places_of(seed))
    going: dict[Future[Result], Place] = {}
    with ThreadPoolExecutor(workers) as threads:
        try:
            while not rounds.is_over and time.monotonic() < deadline:
                for place in itertools.islice(waiting, workers - len(going)):
                    going[threads.submit(runner.run, place)] = place
                for future in wait(going, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    _count(rounds, going.pop(future), future)
                bar.write(rounds.progress())
            if rounds.is_over and is_stored:
                wait(going)  # a store with only the quick ones would flatter their method
        finally:
            runner.stopping.set()


def _count(rounds: Rounds, place: Place, future: Future[Result]) -> None:
    error = future.exception()
    if error is None:
        rounds.add(place, future.result())
    elif isinstance(error, Exception):
        where = f"{place.problem}, seed {place.seed}"
        rounds.add_failure(place, f"On {where}: {describe_failure(error)}")
    else:
        raise error
