"""Reading a preset without Hydra. Python's keywords, the labels and the manual all do that here."""

from dataclasses import dataclass, field
from typing import Any

from novlex.errors import require_choice
from novlex.support.components import flatten, option, options, read_conf


@dataclass
class Preset:
    """A set of settings under one name."""

    choices: dict[str, Any] = field(default_factory=dict)  # by group, the option that it chooses
    values: dict[str, Any] = field(default_factory=dict)  # the keys that it sets, nested

    @property
    def is_sweep(self) -> bool:
        return "hydra" in self.values

    @property
    def regression_settings(self) -> dict[str, Any]:
        """The problem's keys that it sets, if it is a preset for regression."""
        settings = self.values.get("problem") or {}
        return settings if settings.get("terms") else {}


def read_preset(name: str, folder: str | None = None) -> Preset:
    """Read a built-in preset, or one in the user's folder. It may build on other presets."""
    require_choice("preset", name, options("preset", folder))
    values, preset = read_conf(f"preset/{name}", folder), Preset()
    for entry in values.pop("defaults", []):
        if isinstance(entry, dict):
            for group, choice in entry.items():
                preset.choices[group.removeprefix("override ").removeprefix("/")] = choice
        elif entry != "_self_":
            base = read_preset(entry.rpartition("/")[2], folder)
            preset.choices |= base.choices
            merge(preset.values, base.values)
    merge(preset.values, values)
    return preset


def preset_params(name: str, folder: str | None = None) -> dict[str, str]:
    """What a preset sets, as the params of a run. Its budget is spelt out."""
    preset = read_preset(name, folder)
    if preset.is_sweep:
        return {}
    choices = dict(preset.choices)
    budget = option("budget", choices.pop("budget", "paper"), folder)
    return flatten(choices) | flatten({"budget": budget}) | flatten(preset.values)


def merge(values: dict[str, Any], changes: dict[str, Any]) -> None:
    """Make the changes in nested dicts."""
    for key, change in changes.items():
        if isinstance(change, dict) and isinstance(values.get(key), dict):
            merge(values[key], change)
        else:
            values[key] = change
