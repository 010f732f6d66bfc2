"""The `compare` command that would settle a question which the report leaves open."""

import json
import re
import shlex
from collections.abc import Sequence
from typing import Any

from novlex.analysis.data.groups import RunGroup, usual_generations
from novlex.analysis.data.settings import built_in, value_in
from novlex.support.components import options

_NO_KEYS = ("_target_", "_digest", "raised_penalty", "results_version")
_WEIGHTS = "genes.weights."
_PLAIN_TEXT = re.compile(r"[\w.*+/-]+", re.ASCII)


def compare_command(method: Sequence[RunGroup], against: Sequence[RunGroup]) -> str:
    """Each side has a group for each problem. DIR and FILE stand for what the runs do not say."""
    words = ["novlex", "compare"]
    if any(map(_needs_own_files, [*method, *against])):
        words += ["--config-dir", "DIR"]
    if any(group.settings.get("problem._target_", "").endswith(".FileProblem") for group in method):
        words += ["problem=file", "problem.train=" + ",".join(["FILE"] * len(method))]
    else:
        words.append("problem=" + ",".join(_for_hydra(group.problem) for group in method))
    mine, theirs = _overrides_of(method[0]), _overrides_of(against[0])
    # The selector stands on both sides, so that neither is empty.
    shared = [x for x in mine if x in theirs and not x.startswith("selector=")]
    words += [*shared, "--method", *(override for override in mine if override not in shared)]
    words += ["--against", *(override for override in theirs if override not in shared)]
    return shlex.join(words)


def _needs_own_files(group: RunGroup) -> bool:
    preset = group.labels.preset
    if preset and preset.name not in options("preset"):
        return True
    return any(key.endswith("source_digest") for key in group.settings)


def _overrides_of(group: RunGroup) -> list[str]:
    settings = group.stored_settings
    settings["selector"] = group.selector
    settings["budget.generations"] = str(group.runs.generations.iloc[0])
    usual = {"budget.generations": str(usual_generations(group.problem))}
    if preset := group.labels.preset:
        usual |= preset.settings | preset.budget | {"selector": preset.selector}
        for key, value in built_in("budget", "paper").items():
            settings.setdefault(key, value)
        settings = {"preset": preset.name} | settings
    if settings.get("problem._target_", "").endswith(".FileProblem"):
        usual = built_in("problem", "file") | usual
    observers = [key.split(".")[1] for key in settings if key.startswith("observers.")]
    if observers:
        settings = {"observers": json.dumps(list(dict.fromkeys(observers)))} | settings
    usual.pop("selector", None)
    keys = [
        key for key in settings if not key.endswith(_NO_KEYS) and settings[key] != usual.get(key)
    ]
    weights = {
        key.removeprefix(_WEIGHTS): float(settings[key]) for key in keys if key.startswith(_WEIGHTS)
    }
    keys = sorted((key for key in keys if not key.startswith(_WEIGHTS)), key=lambda key: "." in key)
    overrides = [f"{key}={_for_hydra(value_in(str(settings[key])))}" for key in keys]
    if weights:
        overrides.append(f"genes.weights={_for_hydra(weights)}")
    return overrides


def _for_hydra(value: Any) -> str:
    """A value in Hydra's grammar, in which text stays text."""
    if isinstance(value, list):
        return f"[{','.join(map(_for_hydra, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_for_hydra(item)}" for key, item in value.items()) + "}"
    if isinstance(value, str) and _PLAIN_TEXT.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=False).replace("${", "\\${")
