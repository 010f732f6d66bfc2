"""Python's keywords as the config that a command would compose from conf/.

Hydra cannot do this, since it keeps global state that a user's own Hydra app or another thread may
be using. tests/test_config.py checks that the two agree on every option and preset.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from novlex.config.objects import check_object, config_of, name_of, option_of
from novlex.config.schema import PLAIN_KEYS, SECTIONS
from novlex.errors import require, require_choice, unknown
from novlex.push.own import dotted_name, find_instruction
from novlex.support.components import (
    GIVEN_CONFIG,
    NEEDED_METHODS,
    adjustments,
    as_list,
    build,
    checked,
    checked_arguments,
    option,
    options,
    read_conf,
)

_GROUPS = (*NEEDED_METHODS, "budget", "preset")


@dataclass(frozen=True)
class Composed:
    config: dict[str, Any]  # without the problem and the parts that were given as objects
    objects: dict[str, Any]  # by key: "selector", "observers.NAME", "genes.add"

    @property
    def selector_name(self) -> str:
        given = self.objects.get("selector")
        return self.config["selector"]["name"] if given is None else name_of("selector", given)

    def described(self) -> dict[str, Any]:
        """The whole config. Telling objects apart can fail, so only a stored run asks for it."""
        config = self.config | {
            group: config_of(group, each)
            for group, each in self.objects.items()
            if group in _GROUPS
        }
        config["observers"] = config["observers"] and {
            name: settings or _unnamed(config_of("observers", self.objects[f"observers.{name}"]))
            for name, settings in config["observers"].items()
        }
        return config


def compose(keywords: Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Composed:
    """Make a run's config from keywords and overrides.

    Both are by key of the config. A keyword at None has its default, and `overrides` win.
    """
    require(
        isinstance(overrides or {}, Mapping),
        f'overrides must be a dict, such as {{"genes.ban": ["exec_y"]}}, not {overrides!r}.',
    )
    values = {key: each for key, each in keywords.items() if each is not None}
    values |= _dotted(overrides or {})
    chosen, config, preset = _defaults(values.pop("preset", None))
    chosen |= {group: values.pop(group) for group in _GROUPS if group in values}
    composed = Composed(config, {})
    _choose_options(composed, chosen)
    _merge(config, preset)
    _choose_observers(composed, chosen.get("observers", config["observers"]))
    _change_given_problem(composed, values)
    for key, value in values.items():
        _set(composed, key, value)

    for key, kind in PLAIN_KEYS.items():
        config[key] = checked(key, config[key], kind)
    for name, section in SECTIONS.items():
        config[name] = checked_arguments(section, name, config[name])
    if added := config["genes"]["add"]:
        composed.objects["genes.add"] = functions = list(map(find_instruction, added))
        names = zip(added, map(dotted_name, functions), strict=True)
        config["genes"]["add"] = [each if isinstance(each, str) else name for each, name in names]
    return composed


def _dotted(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """{"genes": {"ban": x}} means {"genes.ban": x}."""
    values: dict[str, Any] = {}
    for key, value in overrides.items():
        is_section = isinstance(value, Mapping) and key in (*SECTIONS, *NEEDED_METHODS)
        values |= {f"{key}.{k}": v for k, v in value.items()} if is_section else {str(key): value}
    return values


def _defaults(preset: str | None) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Each group's option, the other keys' values, and the values that the preset changes."""
    config, changes = read_conf("config"), {}
    entries = config.pop("defaults")
    del config["hydra"]
    if preset is not None:
        require_choice("preset", preset, options("preset"))
        changes = read_conf(f"preset/{preset}")
        require(
            "hydra" not in changes,
            f"{preset} is a sweep. Start it with `python -m novlex.run preset={preset}`.",
        )
        entries += changes.pop("defaults")
    pairs = [pair for entry in entries if isinstance(entry, dict) for pair in entry.items()]
    return {group.removeprefix("override /"): name for group, name in pairs}, config, changes


def _choose_options(composed: Composed, chosen: Mapping[str, Any]) -> None:
    config, objects = composed.config, composed.objects
    for group in ("problem", "selector", "variation", "sampler"):
        choice = chosen[group]
        if group == "sampler" and isinstance(choice, str | None):
            _merge(config, option(group, choice) if choice is not None else {})
        elif isinstance(choice, str):
            config[group] = option(group, choice)
            config[group].setdefault("name", choice)
        else:
            check_object(group, choice)
            objects[group] = choice
    config["budget"] |= option("budget", chosen["budget"])
    problem = (
        option_of("problem", objects["problem"]) if "problem" in objects else chosen["problem"]
    )
    for group in ("budget", "variation"):
        if problem and group not in objects:
            config[group] |= adjustments(problem, group, chosen[group])


def _choose_observers(composed: Composed, given: Any) -> None:
    listed = as_list(given) if given is not None else []
    observers: dict[str, Any] = {}
    for each in listed if isinstance(listed, list | tuple) else [listed]:
        if isinstance(each, str):
            observers[each] = option("observers", each)
            continue
        check_object("observers", each)
        name = name_of("observers", each)
        name += f"-{len(observers) + 1}" if name in observers else ""
        observers[name], composed.objects[f"observers.{name}"] = None, each
    composed.config["observers"] = observers or None


def _change_given_problem(composed: Composed, values: dict[str, Any]) -> None:
    """Make a problem from `load_problem` again, with the `problem.*` overrides."""
    settings = getattr(composed.objects.get("problem"), "__dict__", {}).get(GIVEN_CONFIG)
    if settings and (keys := [key for key in values if key.startswith("problem.")]):
        settings = settings | {x.removeprefix("problem."): as_list(values.pop(x)) for x in keys}
        composed.objects["problem"] = problem = build("problem", settings)
        vars(problem)[GIVEN_CONFIG] = settings


def _set(composed: Composed, key: str, value: Any) -> None:
    *parents, name = key.split(".")
    require(
        ".".join(parents) not in composed.objects or parents[0] == "genes",
        f"{key} cannot be set, since {'.'.join(parents)} is an object. Give that the value.",
    )
    node = composed.config
    for parent in parents:
        if node.get(parent) is None and key.startswith("genes.weights."):
            node[parent] = {}
        if not isinstance(node.get(parent), dict):
            raise unknown("key", key, _keys(composed.config))
        node = node[parent]
    if not parents and name not in PLAIN_KEYS:
        raise unknown("key", key, _keys(composed.config))
    node[name] = value


def _keys(config: Mapping[str, Any]) -> list[str]:
    nested = [
        f"{x}.{name}" for x, each in config.items() if isinstance(each, dict) for name in each
    ]
    return [*_GROUPS, *PLAIN_KEYS, *nested]


def _merge(config: dict[str, Any], changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(config.get(key), dict):
            _merge(config[key], value)
        elif key in config:  # else it is a setting of a part that was given as an object
            config[key] = value


def _unnamed(settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key != "name"}
