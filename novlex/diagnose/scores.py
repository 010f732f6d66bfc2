"""Scoring selectors on the diagnostics, over several seeds."""

import contextlib
import copy
import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from novlex.config.keywords import compose
from novlex.config.objects import check_object, name_of
from novlex.diagnose.diagnostics import DIAGNOSTICS
from novlex.diagnose.loop import populations
from novlex.errors import require, require_choice
from novlex.selection import Selector
from novlex.selection.scored import ChecksOutputs
from novlex.support.components import as_list, build, checked

TRAITS, GENERATIONS, SEEDS = 10, 1500, 5
_LIMITS = {"traits": (1, 10_000), "generations": (0, 10**9), "seeds": (1, 10**6)}
_SCORED_STEPS = 100  # from the first generation to the last


def diagnose(
    selectors: Mapping[str, Selector | str] | Sequence[Selector | str] | str,
    diagnostics: Sequence[str] | str | None = None,
    traits: int = TRAITS,
    generations: int = GENERATIONS,
    seeds: int = SEEDS,
    *,
    config_dir: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Measure what selectors are good at, by evolving vectors of numbers instead of programs.

    Nothing is stored, since a seed fixes the result.

    Args:
        selectors: A dict from names to selectors, each an object or the name of its YAML file. In
            a list, the selectors keep their own names.
        diagnostics: Some of "exploitation", "ordered-exploitation", "contradictory-objectives" and
            "exploration". By default all four.
        traits: How many numbers a genome has. Each is a training case.
        generations: The last generation.
        seeds: How many runs each selector gets on each diagnostic. Their seeds count from 0.
        config_dir: A folder with selectors of your own, as for `--config-dir`.

    Returns:
        A DataFrame with the columns `selector`, `diagnostic`, `seed`, `generation` and `score`. A
        run has a row for up to 101 evenly spaced generations, from the first to the last. A higher
        score is better.

    Raises:
        UserError: If a name is unknown or a number is out of range. That is found before any run.

    Example:
        >>> import novlex
        >>> selectors = {"Lexicase": "lex", "Tournament": "tourn"}
        >>> scores = novlex.diagnose(selectors, ["exploitation"], generations=50, seeds=2)
        >>> scores[scores.generation == 50].groupby("selector").score.mean().idxmax()
        'Tournament'
    """
    built = {
        name: build_selector({"selector": each}, config_dir) if isinstance(each, str) else each
        for name, each in _by_name(selectors).items()
    }
    runs = scored_runs(built, diagnostics, traits, generations, seeds)
    return pd.concat(runs, ignore_index=True)


def build_selector(keys: Mapping[str, Any], config_dir: str | os.PathLike[str] | None) -> Selector:
    """Build a selector from the key `selector` and any `selector.*` keys."""
    return build("selector", compose({}, keys, config_dir).config["selector"])


def _by_name(selectors: Any) -> dict[str, Any]:
    if isinstance(selectors, Mapping):
        return dict(selectors)
    listed = as_list(selectors)
    listed = listed if isinstance(listed, list | tuple) else [listed]
    named = {x if isinstance(x, str) else name_of("selector", x): x for x in listed}
    require(len(named) == len(listed), "two selectors have one name. Name them in a dict.")
    return named


def scored_runs(
    selectors: Mapping[str, Selector],
    diagnostics: Sequence[str] | str | None,
    traits: int,
    generations: int,
    seeds: int,
) -> Iterator[pd.DataFrame]:
    """Check the arguments of `diagnose`, and then yield its rows run by run."""
    if diagnostics is None:
        diagnostics = list(DIAGNOSTICS)
    names = list(dict.fromkeys([diagnostics] if isinstance(diagnostics, str) else diagnostics))
    require(selectors and names, "name at least one selector and one diagnostic.")
    for name in names:
        require_choice("diagnostic", name, DIAGNOSTICS)
    for (key, (low, high)), value in zip(
        _LIMITS.items(), [traits, generations, seeds], strict=True
    ):
        is_allowed = low <= checked(key, value, int) <= high
        require(is_allowed, f"{key} must be from {low} to {high:,}, not {value}.")
    for selector in selectors.values():
        check_object("selector", selector)
        if isinstance(selector, ChecksOutputs):
            selector.check_outputs(["number"])

    shown = set(np.linspace(0, generations, _SCORED_STEPS + 1).round().astype(int).tolist())
    for label, name, seed in itertools.product(selectors, names, range(seeds)):
        selector, diagnostic = selectors[label], DIAGNOSTICS[name]
        with contextlib.suppress(Exception):  # for example, if it holds a lock
            selector = copy.deepcopy(selector)  # so that no run changes another's
        run = itertools.islice(populations(selector, diagnostic, traits, seed), generations + 1)
        scores = [diagnostic.score(each) for number, each in enumerate(run) if number in shown]
        place = {"selector": label, "diagnostic": name, "seed": seed}
        yield pd.DataFrame(place | {"generation": sorted(shown), "score": scores})
