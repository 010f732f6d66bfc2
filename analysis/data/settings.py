"""How a run's settings differ from the paper's."""

import functools
import json
from collections.abc import Sequence
from importlib import resources
from typing import Any, NamedTuple

import yaml

from novlex.config.identity import identifying, key_of
from novlex.support.components import flatten, option, options, read_conf
from novlex.tracking import names
from novlex.tracking.reading import StoredRun

# These are columns of their own.
_COLUMNS = {"problem", "selector", "seed", "results_version", "budget.generations"}
# What `locating` could be in runs that have no tag to say so.
_UNTAGGED_LOCATING = [
    ("train", "test", "encoding", "decimal", "newline_escapes", "input_columns", "output_columns"),
    ("data",),
]


@functools.cache
def paper_settings() -> dict[str, Any]:
    """The paper's settings.

    By group and option. They are data, so that they do not follow edits to conf/.
    """
    return yaml.safe_load(
        (resources.files("novlex.analysis.data") / "paper-settings.yaml").read_text()
    )


@functools.cache
def built_in(group: str, name: str) -> dict[str, str]:
    """An option's usual params; none if it is the user's own."""
    if name in paper_settings()[group]:
        return flatten({group: paper_settings()[group][name]})
    return flatten({group: option(group, name)}) if name in options(group) else {}


class Preset(NamedTuple):
    selector: str
    settings: dict[str, str]  # how its runs differ from the paper's
    budget: dict[str, str]  # which a run may change and still go by the preset's name


@functools.cache
def presets() -> dict[str, Preset]:
    """The presets that are no sweeps, the one with the most settings first."""
    found = {}
    for name in options("preset"):
        if "hydra" not in (values := read_conf(f"preset/{name}")):
            chosen = {
                k.removeprefix("override /"): v
                for x in values.pop("defaults")
                for k, v in x.items()
            }
            budget = flatten({"budget": option("budget", chosen.pop("budget", "paper"))})
            found[name] = Preset(chosen.pop("selector"), chosen | flatten(values), budget)
    return dict(sorted(found.items(), key=lambda each: -len(each[1].settings)))


def differences_from_paper(run: StoredRun) -> dict[str, str]:
    return differences_in(run.params, _locating(run))


def differences_in(params: dict[str, str], locating: Sequence[str]) -> dict[str, str]:
    """All the settings of a problem or a part of the user's own count as differences."""
    paper = {"variation": "paper", "sampling.rate": "1.0"} | built_in("budget", "paper")
    for group in ("problem", "selector", "variation"):
        usual = built_in(group, params.get(group, "paper"))
        # A table may have the name of a built-in problem.
        paper |= usual if usual.get(f"{group}._target_") == params.get(f"{group}._target_") else {}
    for group, changes in paper_settings()["adjusted"].get(params["problem"], {}).items():
        if "problem._target_" in paper and params.get(group, "paper") == "paper":
            paper |= flatten({group: changes})
    usual = identifying(paper, locating) | {"variation": "paper"}
    own = identifying(params, locating) | {"variation": params.get("variation", "paper")}
    own |= {name: "null" for name in usual if params.get(name) == "null"}
    if "selector.source_digest" not in own:  # the built-in selectors' trace changes no result
        own.pop("selector.trace", None)
    return {
        name: value
        for name, value in sorted(own.items())
        if name not in _COLUMNS and not _same(value, usual.get(name, "null"))
    }


def _locating(run: StoredRun) -> Sequence[str]:
    if names.LOCATING_TAG in run.tags:
        return json.loads(run.tags[names.LOCATING_TAG])
    if "problem.source_digest" not in run.params:
        return sum(_UNTAGGED_LOCATING, ())
    key = run.tags.get(names.KEY_TAG)
    return next((each for each in _UNTAGGED_LOCATING if key_of(run.params, each) == key), ())


def _same(value: str, usual: str) -> bool:
    try:
        return value == usual or float(value) == float(usual)
    except ValueError:
        return False
