"""How a run's settings differ from the paper's."""

import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from novlex.conf.reader import option, options
from novlex.identity.keys import identifying_params
from novlex.identity.released import run_key
from novlex.support.components import flatten
from novlex.tracking import names
from novlex.tracking.reading import StoredRun

# The table of runs has a column for each of these.
_COLUMNS = {"problem", "selector", "seed", "results_version", "budget.generations"}
# The possible values of a problem's `locating` in runs that did not store it.
_UNTAGGED_LOCATING = [
    ("train", "test", "encoding", "decimal", "newline_escapes", "input_columns", "output_columns"),
    ("data",),
]


@functools.cache
def paper_settings() -> dict[str, Any]:
    """Load the paper's settings by group and option. They do not follow edits to conf/."""
    return yaml.safe_load(Path(__file__).with_name("paper-settings.yaml").read_text())


@functools.cache
def built_in(group: str, name: str) -> dict[str, str]:
    """Return the default params of a built-in option, or no params for a custom one."""
    if name in paper_settings()[group]:
        return flatten({group: paper_settings()[group][name]})
    if name in options(group):
        return flatten({group: option(group, name)})
    return {}


def parse_param(param: str) -> Any:
    """Parse the text of a param into its value."""
    try:
        return json.loads(param)
    except (ValueError, TypeError):
        return param


class NamedSettings(NamedTuple):
    """What a preset stood for when a run used it."""

    name: str
    selector: str
    settings: dict[str, str]  # how its runs differ from the paper's
    budget: dict[str, str]  # a run may change these and still be labelled with the preset

    @staticmethod
    def of(name: str, params: Mapping[str, str]) -> "NamedSettings":
        budget = {key: value for key, value in params.items() if key.startswith("budget.")}
        budget.pop("budget.solutions", None)  # without its restarts, a preset is another method
        settings = {k: v for k, v in params.items() if k not in (*budget, "selector", "problem")}
        return NamedSettings(name, params.get("selector", ""), settings, budget)


@functools.cache
def released_presets() -> dict[str, NamedSettings]:
    """Return the presets as they were released, the one with the most settings first."""
    return {name: NamedSettings.of(name, x) for name, x in paper_settings()["preset"].items()}


def preset_params_of(run: StoredRun, differences: Mapping[str, str]) -> str:
    """Return the settings of a run's preset as JSON, or "" if they are the released ones."""
    if names.PRESET_PARAMS_TAG not in run.tags:
        return ""
    stated = json.loads(run.tags[names.PRESET_PARAMS_TAG])
    if stated == paper_settings()["preset"].get(run.tags.get(names.PRESET_TAG)):
        return ""
    relevant = {}
    for key, text in stated.items():
        actual = run.params.get(key, "")
        value = actual if same_value(text, actual) else text
        # A preset may state what the paper has anyway.
        if key in differences or key in _COLUMNS or key.startswith("budget.") or value != actual:
            relevant[key] = value
    return json.dumps(relevant, ensure_ascii=False)


def differences_from_paper(run: StoredRun) -> dict[str, str]:
    """Return the params of a stored run that differ from the paper's."""
    return differences_in(run.params, _locating(run))


def differences_in(params: dict[str, str], locating: Sequence[str]) -> dict[str, str]:
    """Return the params that differ from the paper's, which all of a custom component's do."""
    paper = {"variation": "paper", "sampling.rate": "1.0"} | built_in("budget", "paper")
    for group in ("problem", "selector", "variation"):
        usual = built_in(group, params.get(group, "paper"))
        # A table may have the name of a built-in problem.
        if usual.get(f"{group}._target_") == params.get(f"{group}._target_"):
            paper |= usual
    for group, changes in paper_settings()["adjusted"].get(params["problem"], {}).items():
        if "problem._target_" in paper and params.get(group, "paper") == "paper":
            paper |= flatten({group: changes})
    usual = identifying_params(paper, locating) | {"variation": "paper"}
    actual = identifying_params(params, locating) | {"variation": params.get("variation", "paper")}
    actual |= {name: "null" for name in usual if params.get(name) == "null"}
    if "selector.source_digest" not in actual:  # the built-in selectors' trace changes no result
        actual.pop("selector.trace", None)
    return {
        name: value
        for name, value in sorted(actual.items())
        if name not in _COLUMNS and not same_value(value, usual.get(name, "null"))
    }


def _locating(run: StoredRun) -> Sequence[str]:
    if names.LOCATING_TAG in run.tags:
        return json.loads(run.tags[names.LOCATING_TAG])
    if "problem.source_digest" not in run.params:
        return sum(_UNTAGGED_LOCATING, ())
    for locating in _UNTAGGED_LOCATING:
        if run_key(run.params, locating) == run.tags.get(names.KEY_TAG):
            return locating
    return ()


def same_value(value: str, usual: str) -> bool:
    """Compare the texts of two params, as numbers if they both are numbers."""
    try:
        return value == usual or float(value) == float(usual)
    except ValueError:
        return False
