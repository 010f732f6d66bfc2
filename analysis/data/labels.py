"""Short names for the columns of a table, made of what tells them apart."""

import hashlib
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from novlex.analysis.data.settings import built_in, paper_settings, presets
from novlex.support.components import flatten

_LONGEST_LABEL, _LONGEST_VALUE, _LONGEST_BRIEF_VALUE = 40, 100, 16

Settings = dict[str, str]
Setup = tuple[str, str, Settings]  # a problem, a selector, and what differs from the paper


@dataclass(frozen=True)
class Labels:
    short: str = ""
    head: str = ""  # its first word: the selector, or the preset
    variant: str = ""  # what it has after that
    full: str = ""  # for the legend: the selector and all that tells it apart
    shared: str = ""  # the settings that all columns of the table have


def labels_for(cells: Sequence[Setup], ending: str = "") -> list[Labels]:
    """The cells are of one table. Those that differ only in their problem get the same labels."""
    shown = [_worth_showing(cell, cells) for cell in cells]
    named = [_with_preset(each, shown) for each in shown]
    shared, common = _shared_by(named), _shared_by(shown)
    selectors = {selector for _, selector, _ in cells}
    columns, keys = {}, []
    for (_, selector, _), settings, whole in zip(cells, named, shown, strict=True):
        own, head = _without(settings, shared), selector
        preset = settings.get("preset")
        if (
            preset
            and presets()[preset].selector == selector
            and ("preset" in own or len(selectors) == 1)
        ):
            head, own = preset, _without(own, {"preset": preset})
        keys.append(key := (head, _spell(own)))
        # A preset's name stands for its settings, even if every column has them.
        meant = presets()[head].settings if head != selector else {}
        telling = _without(whole, {k: v for k, v in common.items() if k not in meant})
        columns[key] = own, _joined(selector, _spell(telling, None))
    variants = _variants({key: own for key, (own, _) in columns.items()})
    heads = {head for head, _ in keys}
    caption = _spell({k: v for k, v in shared.items() if k != "preset" or v not in heads})
    return [
        Labels(
            _joined(key[0], variants[key]) + ending, key[0], variants[key], columns[key][1], caption
        )
        for key in keys
    ]


def _variants(columns: dict[tuple[str, str], Settings]) -> dict[tuple[str, str], str]:
    """Spelt out if that is short, else abbreviated if that is short and clear, else numbered."""

    def fits(head: str, variant: str) -> bool:
        return not variant or len(_joined(head, variant)) <= _LONGEST_LABEL

    variants = {key: key[1] if fits(*key) else _abbreviated(own) for key, own in columns.items()}
    uses, numbers = Counter((key[0], each) for key, each in variants.items()), Counter[str]()
    for key in sorted(variants):
        head, variant = key[0], variants[key]
        if variant != key[1] and not (fits(head, variant) and uses[head, variant] == 1):
            numbers[head] += 1
            variants[key] = f"#{numbers[head]}"
    return variants


def _joined(head: str, variant: str) -> str:
    return f"{head} ({variant})" if variant else head


def _shared_by(all_settings: Sequence[Settings]) -> Settings:
    return {k: v for k, v in all_settings[0].items() if all(x.get(k) == v for x in all_settings)}


def _without(settings: Settings, others: Settings) -> Settings:
    return {name: value for name, value in settings.items() if others.get(name) != value}


def _worth_showing(cell: Setup, cells: Sequence[Setup]) -> Settings:
    """The settings that may go into a cell's label.

    A user's own part need not list the settings that it always has under its name.
    """
    settings, usual = cell[2], flatten({"sampling": paper_settings()["sampling"]})
    shown = {}
    for key, value in _without(settings, usual).items():
        name = _own_name(key, cell)
        if name is None or any(x[2].get(key) != value for x in cells if _own_name(key, x) == name):
            shown[key] = value
    observers = [key.split(".")[1] for key in settings if key.startswith("observers.")]
    return shown | ({"observers": "+".join(dict.fromkeys(observers))} if observers else {})


def _own_name(key: str, cell: Setup) -> str | None:
    """The name of the user's own part that the key is a setting of, if it is."""
    (problem, selector, settings), (group, dot, rest) = cell, key.partition(".")
    if key == "genes.source_digest":
        return settings.get("genes.add")
    if group == "observers":
        return rest.partition(".")[0] if key in settings else None
    if group in ("problem", "selector"):
        name = problem if group == "problem" else selector
        return None if built_in(group, name) and f"{group}._target_" not in settings else name
    return settings.get(group) if dot and f"{group}._target_" in settings else None


def _with_preset(settings: Settings, table: Sequence[Settings]) -> Settings:
    """The settings, with `preset=NAME` in place of those that it stands for."""
    for name, preset in presets().items():
        same = [key for key, value in preset.settings.items() if settings.get(key) == value]
        varying = [key for key in preset.settings if len({x.get(key) for x in table}) > 1]
        # In a sweep over one of its two settings, a preset's name would hide what is swept.
        is_swept = len(varying) == 1 and len(preset.settings) <= 2
        has_most = preset.settings.keys() <= settings.keys() and 3 * len(same) >= 2 * len(
            preset.settings
        )
        if has_most and not is_swept:
            return {"preset": name} | _without(settings, preset.settings | preset.budget)
    return settings


def _spell(settings: Settings, longest: int | None = _LONGEST_VALUE) -> str:
    return ", ".join(f"{name}={_short(name, str(x), longest)}" for name, x in settings.items())


def _short(name: str, value: str, longest: int | None) -> str:
    if name.endswith("_digest"):
        return value[:8]
    mark = hashlib.sha256(value.encode(errors="replace")).hexdigest()[:6]
    return value if len(value) <= (longest or 1000) else f"{value[:30]}...{mark}"


def _abbreviated(settings: Settings) -> str:
    parts = []
    for key, value in settings.items():
        name, value = key.rpartition(".")[2], str(value)
        if key == "genes.add":
            parts += [f"+{each.rpartition('.')[2]}" for each in json.loads(value)]
        elif key in ("preset", "variation", "sampler", "observers", "sampling.method"):
            parts.append(value)
        elif name.endswith("_digest"):
            parts.append(f"{name.partition('_')[0]} {value[:6]}")
        else:
            value = value.translate(str.maketrans("", "", '" '))
            parts.append(f"{name}={value}" if len(value) <= _LONGEST_BRIEF_VALUE else name)
    return ", ".join(parts)
