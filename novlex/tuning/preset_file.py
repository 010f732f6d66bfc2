"""The winner of a search, as a preset that stands on its own."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf

from novlex.config.presets import Preset, read_preset
from novlex.errors import require
from novlex.support.components import options

_HEADER = "# @package _global_\n# Written by novlex tune, which may write it anew.\n"
_CHOSEN_GROUPS = ("selector", "variation", "budget", "sampler")


def check_destination(path: Path, overrides: Sequence[str]) -> None:
    """Refuse a file that the winner must not be written to. `overrides` are the method's."""
    advice = "Choose another with tune.out=mine/preset/NAME.yaml."
    require(path.suffix == ".yaml", f"tune.out must end in .yaml, and {path} does not. {advice}")
    require(path.stem not in options("preset"), f"{path.stem} is a built-in preset. {advice}")
    require(
        f"preset={path.stem}" not in overrides,
        f"the search starts from preset={path.stem}, so it cannot write that. {advice}",
    )
    require(
        not path.exists() or (path.is_file() and path.read_bytes().startswith(_HEADER.encode())),
        f"{path} exists, and novlex tune did not write it. {advice}",
    )
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    require(folder.is_dir(), f"{folder} is no folder. {advice}")


def preset_text(
    overrides: Sequence[Any], searched: Collection[str], config_dir: str | None, command: str
) -> str:
    """A preset with the effect of Hydra's parsed overrides.

    The problem's keys are left out unless they were `searched`, so that it fits other problems.
    """
    values = {override.key_or_group: _plain(override.value()) for override in overrides}
    base = values.pop("preset", None)
    preset = read_preset(base, config_dir) if base else Preset()
    content = OmegaConf.create(preset.values)
    for key, value in values.items():
        if key in _CHOSEN_GROUPS:
            preset.choices[key] = value
        elif key == "observers" and isinstance(value, str):
            content.observers = [value]
        elif key in searched or not key.startswith("problem."):
            OmegaConf.update(content, key, value, merge=False)
    defaults = [{f"override /{group}": name} for group, name in preset.choices.items()]
    whole: Any = OmegaConf.to_container(content)
    if defaults:
        whole = {"defaults": defaults} | whole
    body = yaml.safe_dump(whole, sort_keys=False, allow_unicode=True, width=100)
    return f"{_HEADER}# {' '.join(command.split())}\n{body}"


def _plain(value: Any) -> Any:
    """Hydra gives an interpolation or a quoted text as a subclass of its own."""
    return OmegaConf.to_container(OmegaConf.create([value]))[0]  # type: ignore[index]
