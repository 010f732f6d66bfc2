"""Python's keywords and objects as the config that a command would compose from conf/."""

import dataclasses
import inspect
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from novlex.config.fingerprints import fingerprint
from novlex.config.schema import BudgetConfig, SamplingConfig, TrackingConfig
from novlex.errors import UserError, require, require_choice
from novlex.support.components import (
    GIVEN_CONFIG,
    NEEDED_METHODS,
    adjustments,
    checked,
    construct,
    option,
    options,
    read_conf,
)
from novlex.support.text import shorten

STAND_IN = re.compile(r"<\w+ [0-9a-f]{16}>")  # for a value that YAML cannot hold
_SCHEMAS = {"budget": BudgetConfig, "sampling": SamplingConfig, "tracking": TrackingConfig}


def config_from(
    choices: Mapping[str, Any], overrides: Mapping[str, Any], preset: str | None = None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The config, and those of the choices that are objects. None stands for the default."""
    usual, defaults = _defaults(preset)
    config: dict[str, Any] = {}
    objects = {}
    chosen = {group: usual[group] if each is None else each for group, each in choices.items()}
    for group, choice in chosen.items():
        if isinstance(choice, str) or group not in NEEDED_METHODS:
            config[group] = option(group, choice)
            if group in NEEDED_METHODS:
                config[group].setdefault("name", choice)
        else:
            objects[group] = _checked_object(group, choice)
    problem = (
        _option_of("problem", objects["problem"]) if "problem" in objects else chosen["problem"]
    )
    for group in config if problem else ():
        config[group] |= adjustments(str(problem), group, chosen[group])
    config |= defaults
    for key, value in overrides.items():
        group, _, name = key.rpartition(".")
        if value is not None and group:
            config[group][name] = value
        elif value is not None:
            config[name] = checked(name, value, int)
    for group, schema in _SCHEMAS.items():
        config[group] = vars(construct(schema, group, config[group]))
    return config, objects


def _defaults(preset: str | None) -> tuple[dict[str, str], dict[str, Any]]:
    """Each group's option, and the other keys' values."""
    usual, values = dict[str, str](), read_conf("config")
    entries = values.pop("defaults")
    del values["hydra"]
    if preset is not None:
        require_choice("preset", preset, options("preset"))
        changes = read_conf(f"preset/{preset}")
        require(
            "hydra" not in changes,
            f"{preset} is a sweep. Start it with `python -m novlex.run preset={preset}`.",
        )
        entries += changes.pop("defaults")
        values |= {group: values[group] | keys for group, keys in changes.items()}
    for entry in entries:
        if isinstance(entry, dict):
            usual |= {group.removeprefix("override /"): name for group, name in entry.items()}
    return usual, values


def _checked_object(group: str, choice: Any) -> Any:
    if inspect.isclass(choice):
        raise UserError(f"{group} is a class. Pass an object, as in {choice.__name__}().")
    require(
        hasattr(choice, NEEDED_METHODS[group]),
        f"{group} must be a name from conf/, or an object with a {NEEDED_METHODS[group]} method, "
        f"not {shorten(repr(choice))}."
        + ' For a table, use load_problem("file", train=...).'
        * (group == "problem"),
    )
    return choice


def config_of(group: str, chosen: Any) -> dict[str, Any]:
    """An object as a YAML file would state it. A built-in class takes its option's name."""
    cls, built_in = type(chosen), _option_of(group, chosen)
    settings = getattr(chosen, "__dict__", {}).get(GIVEN_CONFIG) or _settings_in(chosen)
    if built_in:
        settings = option(group, built_in) | settings
    else:
        settings = {"_target_": f"{cls.__module__}.{cls.__qualname__}"} | settings
    return {"name": built_in or cls.__name__} | {key: _plain(v) for key, v in settings.items()}


def name_of(group: str, chosen: Any) -> str:
    return _option_of(group, chosen) or type(chosen).__name__


def _option_of(group: str, chosen: Any) -> str | None:
    """Of the built-in options of its class, the one that it differs least from."""
    cls = type(chosen)
    if not cls.__module__.startswith("novlex."):
        return None
    own = _settings_in(chosen)
    differences = {
        name: sum(_plain(own[key]) != value for key, value in usual.items() if key in own)
        for name in options(group)
        if (usual := option(group, name))["_target_"].endswith(f".{cls.__name__}")
    }
    return min(differences, key=differences.__getitem__, default=None)


def _settings_in(chosen: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(chosen):
        return {f.name: getattr(chosen, f.name) for f in dataclasses.fields(chosen) if f.init}
    slots = [name for base in type(chosen).__mro__ for name in vars(base).get("__slots__", ())]
    return {name: getattr(chosen, name, None) for name in slots} | getattr(chosen, "__dict__", {})


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | os.PathLike):
        return value.item() if isinstance(value, np.generic) else os.fspath(value)
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {key: _plain(each) for key, each in value.items()}
    if value is None or type(value) in (bool, int, float, str):
        return value
    return f"<{type(value).__name__} {fingerprint(value)}>"
