"""Problems and the parts of a run as conf/ states them: a `_target_` class and its settings."""

import copy
import dataclasses
import functools
import importlib
import inspect
import json
import os
import types
import typing
from collections.abc import KeysView, Mapping, Sequence, ValuesView
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from novlex.errors import UserError, require, unknown

GIVEN_CONFIG = "_given_config"  # the attribute in which an object may keep what it was built from
# By group, the methods of which an object needs one.
NEEDED_METHODS = {
    "problem": ("cases",),
    "selector": ("select",),
    "variation": ("vary", "breed"),
    "sampler": ("sample",),
    "observers": ("observe",),
}
_TYPE_WORDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


def options(group: str, folder: str | None = None) -> list[str]:
    """The options of a config group: the built-in ones, and any in a folder of the user's."""
    files = [*(resources.files("novlex.conf") / group).iterdir()]
    if folder:
        files += Path(folder, group).glob("*.yaml")
    return sorted(
        {file.name.removesuffix(".yaml") for file in files if file.name.endswith(".yaml")}
    )


def read_conf(name: str, folder: str | None = None) -> dict[str, Any]:
    """A config file, by its path without the ending. One in `folder` wins over that in conf/."""
    if folder and (own := Path(folder, f"{name}.yaml")).is_file():
        return _read_as_hydra_does(own)
    return copy.deepcopy(_parsed(name))


def _read_as_hydra_does(path: Path) -> dict[str, Any]:
    from omegaconf import OmegaConf  # its YAML, unlike PyYAML's, takes 1e-3 for a number

    try:
        content: Any = OmegaConf.to_container(OmegaConf.load(path))
    except yaml.YAMLError as error:
        raise UserError(f"cannot read {path}: {' '.join(str(error).split())}") from None
    require(isinstance(content, dict), f"{path} must have lines of the form KEY: VALUE.")
    return content


@functools.cache
def _parsed(name: str) -> dict[str, Any]:
    file = resources.files("novlex.conf") / f"{name}.yaml"
    return yaml.safe_load(file.read_text(encoding="utf-8"))


def unknown_option(group: str, name: object, choices: list[str]) -> UserError:
    advice = " `python -m novlex.problems` lists them." if group == "problem" else ""
    return UserError(f"{unknown(group, name, choices)}{advice}")


def option(group: str, name: str, folder: str | None = None) -> dict[str, Any]:
    """An option's settings, read without Hydra. It may build on others of its group."""
    if name not in (choices := options(group, folder)):
        raise unknown_option(group, name, choices)
    own = read_conf(f"{group}/{name}", folder)
    settings: dict[str, Any] = {}
    for base in own.pop("defaults", []):
        if base != "_self_":
            settings |= option(group, base, folder)
    return settings | own


def adjustments(problem: str, group: str, name: str) -> dict[str, Any]:
    """What a built-in problem changes in an option of another group."""
    path = f"adjusted/{group}/{name}/{problem}"
    if (resources.files("novlex.conf") / f"{path}.yaml").is_file():
        return read_conf(path)
    return {}


def find_class(group: str, settings: Mapping[str, Any]) -> type:
    target = settings.get("_target_")
    require(
        isinstance(target, str) and "." in target.strip("."),
        f"the {group}'s YAML needs a line such as `_target_: my_module.MyClass`.",
    )
    module, _, name = str(target).rpartition(".")
    try:
        found = getattr(importlib.import_module(module), name, None)
    except (ImportError, SyntaxError) as error:
        raise UserError(
            f"cannot import {target}, the {group}'s _target_: {error}. "
            "Its module belongs in this folder, in the --config-dir, or on PYTHONPATH."
        ) from None
    require(inspect.isclass(found), f"{module} has no class {name}. Check the {group}'s _target_.")
    return typing.cast(type, found)


def lacking_method(group: str, thing: Any) -> str | None:
    """What an object or a class would need to belong to a group, if it has not got it."""
    needed = NEEDED_METHODS[group]
    if any(hasattr(thing, name) for name in needed):
        return None
    return " or ".join(needed)


def build(group: str, settings: Mapping[str, Any], key: str | None = None) -> Any:
    """Make the `_target_` class from its settings, which stand under `key`, or else `group`."""
    cls = find_class(key or group, settings)
    lacking = lacking_method(group, cls)
    require(
        not lacking,
        f"{settings['_target_']} is no {group.removesuffix('s')}: it has no {lacking} method.",
    )
    arguments = {name: value for name, value in settings.items() if name != "_target_"}
    if "name" not in inspect.signature(cls).parameters:
        arguments.pop("name", None)
    return construct(cls, key or group, arguments)


def construct(cls: type, group: str, arguments: Mapping[str, Any]) -> Any:
    return cls(**checked_arguments(cls, group, arguments))


def type_hints(cls: type) -> dict[str, Any]:
    """The annotations of a class's settings, or none if they cannot be resolved."""
    try:
        return typing.get_type_hints(cls if dataclasses.is_dataclass(cls) else cls.__init__)  # type: ignore[misc]
    except (NameError, TypeError):
        return {}


def checked_arguments(cls: type, group: str, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments for `cls`, with their names and types checked against its annotations."""
    parameters = inspect.signature(cls).parameters
    named = {
        name: parameter
        for name, parameter in parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }
    for key in arguments:
        if key not in named and len(named) == len(parameters):
            raise unknown("key", f"{group}.{key}", [f"{group}.{name}" for name in named])
    for key, parameter in named.items():
        require(
            key in arguments or parameter.default is not parameter.empty,
            f"{group}.{key} has no value. Set it in the {group}'s YAML.",
        )
    hints = type_hints(cls)
    return {
        key: checked(f"{group}.{key}", value, hints.get(key, Any))
        for key, value in arguments.items()
    }


def as_list(value: Any) -> Any:
    """Any sequence as a list, such as OmegaConf's, a pandas Index or a range. Others stay."""
    if getattr(value, "ndim", None) == 1:
        return value.tolist()
    is_sequence = isinstance(value, Sequence | KeysView | ValuesView)
    if is_sequence and not isinstance(value, str | bytes | tuple):
        return list(value)
    return value


def checked(key: str, value: Any, hint: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        choices = [each for each in typing.get_args(hint) if each is not types.NoneType]
        if len(choices) > 1 or (value is None and len(choices) < len(typing.get_args(hint))):
            return value
        hint = choices[0]
    if typing.get_origin(hint) is list:
        value = as_list(value)
        require(isinstance(value, list | tuple), f"{key} must be a list like [a,b], not {value!r}.")
        return [checked(key, item, typing.get_args(hint)[0]) for item in value]
    if hint == dict[str, float]:
        require(isinstance(value, Mapping), f"{key} must be a dict like {{a:2}}, not {value!r}.")
        return {str(name): checked(f"{key}.{name}", x, float) for name, x in value.items()}
    if hint is str and (isinstance(value, os.PathLike) or type(value) in (int, float)):
        return str(value)
    if hint is float and type(value) is int:
        return float(value)
    if hint in _TYPE_WORDS:
        require(type(value) is hint, f"{key} must be {_TYPE_WORDS[hint]}, not {value!r}.")
    return value


def flatten(config: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """A config as MLflow params. A group's `name` goes under the group's own key."""
    params: dict[str, str] = {}
    for key, value in config.items():
        if key == "name" and prefix[:-1] in NEEDED_METHODS:
            name = prefix[:-1]
        else:
            name = f"{prefix}{key}"
        if isinstance(value, Mapping):
            params |= flatten(value, f"{name}.")
        else:
            if isinstance(value, str):
                params[name] = value
            else:
                params[name] = json.dumps(value, ensure_ascii=False)
    return params
