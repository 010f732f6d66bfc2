"""Short names for the columns of a table, made of what tells them apart.

A label is a *head*, which is the selector or the preset, and in parentheses a *variant*: the
settings that not all columns share. What they all share goes into the table's caption.
"""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from novlex.analysis.data.settings import (
    OF_ANOTHER_SYSTEM,
    NamedSettings,
    built_in,
    paper_settings,
    released_presets,
)
from novlex.config.identity import IDENTITY_ENDING
from novlex.support.components import flatten

_LONGEST_LABEL = 40
_LONGEST_VALUE, _LONGEST_BRIEF_VALUE, _LONGEST_VALUE_IN_LEGEND = 100, 16, 1000
_NAMED_BY_VALUE = ("preset", "variation", "sampler", "observers", "sampling.method")
Params = dict[str, str]  # settings by their dotted key, as text


class Setup(NamedTuple):
    """What a cell's label is made from."""

    problem: str
    selector: str
    settings: Params  # those that differ from the paper's
    preset: NamedSettings | None = None  # if its runs stored one


@dataclass(frozen=True)
class Labels:
    short: str = ""
    head: str = ""
    variant: str = ""
    full: str = ""  # for the legend: the selector and all that tells it apart
    shared: str = ""  # the settings that all columns of the table have
    preset: NamedSettings | None = None  # that it goes by


class _Column(NamedTuple):
    head: str
    spelt: str  # its variant, in full


def labels_for(setups: Sequence[Setup], ending: str = "") -> list[Labels]:
    """Label the cells of one table. Those that differ only in their problem get the same labels."""
    shown = [_worth_showing(setup, setups) for setup in setups]
    presets = _presets_of(setups, shown)
    named = [_with_preset(each, preset) for each, preset in zip(shown, presets, strict=True)]
    named_by_all, shown_by_all = _shared_by(named), _shared_by(shown)
    has_one_selector = len({setup.selector for setup in setups}) == 1

    columns, variants, meanings = [], {}, {}
    for setup, preset, settings, whole in zip(setups, presets, named, shown, strict=True):
        head, variant, unsaid = setup.selector, _without(settings, named_by_all), shown_by_all
        is_the_presets = preset is not None and preset.selector in (setup.selector, "")
        if preset and is_the_presets and ("preset" in variant or has_one_selector):
            head, variant = preset.name, _without(variant, {"preset": preset.name})
            # The legend spells out a preset, even if every column has it.
            unsaid = {key: value for key, value in unsaid.items() if key not in preset.settings}
        columns.append(column := _Column(head, _spell(variant)))
        variants[column] = variant
        meaning = _spell(_without(whole, unsaid), _LONGEST_VALUE_IN_LEGEND)
        meanings[column] = _joined(setup.selector, meaning)

    if named_by_all.get("preset") in {column.head for column in columns}:
        del named_by_all["preset"]
    named_by_all = _without(named_by_all, OF_ANOTHER_SYSTEM)
    shortened = _shortened(variants)
    return [
        Labels(
            short=_joined(column.head, shortened[column]) + ending,
            head=column.head,
            variant=shortened[column],
            full=meanings[column],
            shared=_spell(named_by_all),
            preset=preset,
        )
        for column, preset in zip(columns, presets, strict=True)
    ]


def _worth_showing(setup: Setup, setups: Sequence[Setup]) -> Params:
    """The settings that may go into a cell's label."""
    usual = flatten({"sampling": paper_settings()["sampling"]})
    shown = {
        key: value
        for key, value in _without(setup.settings, usual).items()
        if _tells_apart(key, setup, setups)
    }
    observers = [key.split(".")[1] for key in setup.settings if key.startswith("observers.")]
    if observers:
        shown["observers"] = "+".join(dict.fromkeys(observers))
    return shown


def _tells_apart(key: str, setup: Setup, setups: Sequence[Setup]) -> bool:
    """A user's own part need not list the settings that it always has under its name."""
    name = _own_name(key, setup)
    if name is None:
        return True
    namesakes = [other.settings for other in setups if _own_name(key, other) == name]
    if key.endswith(IDENTITY_ENDING):  # it differs whenever anything does, so it is the last resort
        part = key.removesuffix(IDENTITY_ENDING)
        rest = _other_settings_of(part, setup.settings)
        namesakes = [other for other in namesakes if _other_settings_of(part, other) == rest]
    return any(other.get(key) != setup.settings[key] for other in namesakes)


def _other_settings_of(part: str, settings: Params) -> Params:
    keys = [key for key in settings if key.startswith(f"{part}.")]
    return {key: settings[key] for key in keys if not key.endswith(IDENTITY_ENDING)}


def _own_name(key: str, setup: Setup) -> str | None:
    """The name of the user's own part that the key is a setting of, if it is."""
    group, _, rest = key.partition(".")
    has_own_class = f"{group}._target_" in setup.settings
    if group == "genes" and key.endswith("_digest"):
        return setup.settings.get("genes.add")
    if group == "observers" and key in setup.settings:
        return rest.partition(".")[0]
    if group in ("problem", "selector"):
        name: str = getattr(setup, group)
        if has_own_class or not built_in(group, name):
            return name
    elif rest and has_own_class:
        return setup.settings.get(group)
    return None


def _presets_of(setups: Sequence[Setup], shown: Sequence[Params]) -> list[NamedSettings | None]:
    """The preset whose name each cell goes by, if any."""
    stored = {_method_of(setup): setup.preset for setup in setups if setup.preset}
    presets = [_preset_of(setup, stored.get(_method_of(setup)), shown) for setup in setups]
    # If a preset was edited between runs, its name stands only for what it has always had.
    versions = defaultdict(list)
    for preset in filter(None, presets):
        versions[preset.name].append(preset.settings)
    presets = [
        preset and preset._replace(settings=_shared_by(versions[preset.name])) for preset in presets
    ]

    def place(number: int) -> tuple[str, ...]:
        named = _with_preset(shown[number], presets[number])
        return setups[number].problem, setups[number].selector, _spell(named)

    # A preset's name must not hide all that tells two cells apart, such as their population.
    places = list(map(place, range(len(setups))))
    counts = Counter(places)
    return [x if counts[at] == 1 else None for x, at in zip(presets, places, strict=True)]


def _method_of(setup: Setup) -> tuple[str, str]:
    settings = {k: v for k, v in setup.settings.items() if not k.startswith("problem.")}
    return setup.selector, json.dumps(settings)


def _preset_of(
    setup: Setup, stored: NamedSettings | None, table: Sequence[Params]
) -> NamedSettings | None:
    """The preset that the runs stored, or else a released one that has most of their settings."""
    for preset in [stored] if stored else released_presets().values():
        equal = [key for key, value in preset.settings.items() if setup.settings.get(key) == value]
        is_near = preset is stored or 3 * len(equal) >= 2 * len(preset.settings)
        varying = [key for key in preset.settings if len({row.get(key) for row in table}) > 1]
        # In a sweep over one of its two settings, a preset's name would hide what is swept.
        is_swept = len(varying) == 1 and len(preset.settings) == 2
        if is_near and not is_swept and preset.settings.keys() <= setup.settings.keys():
            return preset
    return None


def _with_preset(settings: Params, preset: NamedSettings | None) -> Params:
    """The settings, with `preset=NAME` in place of those that it stands for."""
    if preset is None:
        return settings
    return {"preset": preset.name} | _without(settings, preset.settings | preset.budget)


def _shortened(variants: dict[_Column, Params]) -> dict[_Column, str]:
    """Spelt out if that is short, else abbreviated if that is short and clear, else numbered."""
    texts = {}
    for column, settings in variants.items():
        if _fits(column.head, column.spelt):
            texts[column] = column.spelt
        else:
            texts[column] = _abbreviated(settings)
    uses = Counter((column.head, text) for column, text in texts.items())
    numbers = Counter[str]()
    for column, text in sorted(texts.items()):
        is_clear = _fits(column.head, text) and uses[column.head, text] == 1
        if text != column.spelt and not is_clear:
            numbers[column.head] += 1
            texts[column] = f"#{numbers[column.head]}"
    return texts


def _fits(head: str, variant: str) -> bool:
    return not variant or len(_joined(head, variant)) <= _LONGEST_LABEL


def _joined(head: str, variant: str) -> str:
    if variant:
        return f"{head} ({variant})"
    return head


def _shared_by(all_settings: Sequence[Params]) -> Params:
    first, *others = all_settings
    return {
        key: value
        for key, value in first.items()
        if all(other.get(key) == value for other in others)
    }


def _without(settings: Params, others: Params) -> Params:
    return {key: value for key, value in settings.items() if others.get(key) != value}


def _spell(settings: Params, longest: int = _LONGEST_VALUE) -> str:
    parts = []
    for key, value in settings.items():
        text = str(value)
        if key.endswith("_digest"):
            text = text[:8]
        elif len(text) > longest:
            text = f"{text[:30]}...{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}"
        parts.append(f"{key}={text}")
    return ", ".join(parts)


def _abbreviated(settings: Params) -> str:
    parts = []
    for key, value in settings.items():
        name, text = key.rpartition(".")[2], str(value)
        if key == "genes.add":
            parts += [f"+{function.rpartition('.')[2]}" for function in json.loads(text)]
        elif key in _NAMED_BY_VALUE:
            parts.append(text)
        elif name.endswith("_digest"):
            parts.append(f"{name.partition('_')[0]} {text[:6]}")
        elif len(text := text.replace('"', "").replace(" ", "")) <= _LONGEST_BRIEF_VALUE:
            parts.append(f"{name}={text}")
        else:
            parts.append(name)
    return ", ".join(parts)
