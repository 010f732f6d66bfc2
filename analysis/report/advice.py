"""Building the `novlex compare` command that the report suggests when a lead may be chance."""

import json
import shlex
from collections.abc import Sequence

from novlex.analysis.data.groups import RunGroup, usual_generations
from novlex.analysis.data.settings import built_in, parse_param
from novlex.analysis.tables.setup import DERIVED_PARAMS
from novlex.conf.reader import options
from novlex.config.overrides import to_overrides
from novlex.errors import UserError


def compare_command(method: Sequence[RunGroup], against: Sequence[RunGroup]) -> str:
    """Return the command that compares two methods, each given as one group for each problem.

    Runs do not record where the user's files are. So the command has the word DIR for the folder
    of their YAML files and FILE for each table, which the user must replace. The result is "" if
    the methods cannot be written as different Hydra overrides.
    """
    try:
        mine, theirs = _overrides(method[0]), _overrides(against[0])
    except UserError:
        return ""
    if mine == theirs:  # they differ only in code that has since been edited
        return ""
    if len(set(map(_is_table_file, method))) > 1:  # `compare` cannot mix tables with others
        return ""
    words = ["novlex", "compare"]
    if any(map(_needs_config_dir, [*method, *against])):
        words += ["--config-dir", "DIR"]
    if any(map(_is_table_file, method)):
        words += ["problem=file", "problem.train=" + ",".join(["FILE"] * len(method))]
    else:
        problems = [to_overrides({"problem": group.problem})[0] for group in method]
        words.append("problem=" + ",".join(x.removeprefix("problem=") for x in problems))
    # The selector is given on both sides, so that neither is empty.
    shared = [x for x in mine if x in theirs and not x.startswith("selector=")]
    words += [*shared, "--method", *(override for override in mine if override not in shared)]
    words += ["--against", *(override for override in theirs if override not in shared)]
    return shlex.join(words)


def _is_table_file(group: RunGroup) -> bool:
    """Check that a problem is `problem=file`, and not a custom class that reads a table."""
    return group.kind.reads_table and "problem.source_digest" not in group.settings


def _needs_config_dir(group: RunGroup) -> bool:
    """Check whether a method has a custom preset or a custom component."""
    preset = group.labels.preset
    if preset and preset.name not in options("preset"):
        return True
    return any(key.endswith("source_digest") for key in group.settings)


def _overrides(group: RunGroup) -> list[str]:
    """Return the overrides that run a group's method, without those that its preset implies."""
    settings = group.stored_settings
    settings["selector"] = group.selector
    settings["budget.generations"] = str(group.runs.generations.iloc[0])
    usual = {"budget.generations": str(usual_generations(group.problem))}
    if preset := group.labels.preset:
        usual |= preset.settings | preset.budget | {"selector": preset.selector}
        for key, value in built_in("budget", "paper").items():
            settings.setdefault(key, value)
        settings = {"preset": preset.name} | settings
    if _is_table_file(group):
        usual = built_in("problem", "file") | usual
    observers = [key.split(".")[1] for key in settings if key.startswith("observers.")]
    if observers:
        settings = {"observers": json.dumps(list(dict.fromkeys(observers)))} | settings
    usual.pop("selector", None)
    values = {
        key: parse_param(str(settings[key]))
        for key in sorted(settings, key=lambda key: "." in key)  # options before their settings
        if not key.endswith((*DERIVED_PARAMS, "_target_")) and settings[key] != usual.get(key)
    }
    if any(key.startswith("genes.weights.") for key in values):
        values["genes.weights"] = {}  # a run stores a param for each weight; make them one mapping
    return to_overrides(values)
