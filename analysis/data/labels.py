"""Short labels for the methods of a table, made from the settings that distinguish them.

A label is the selector, followed in parentheses by a *variant*: the preset and the settings that
not all methods share. The settings that they all share go into the table's caption. A method that
a study named has that name instead.
"""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from novlex.analysis.data.settings import (
    NamedSettings,
    built_in,
    paper_settings,
    parse_param,
    released_presets,
)
from novlex.archive.columns import OF_ANOTHER_SYSTEM
from novlex.identity.keys import IDENTITY_SUFFIX
from novlex.selection.epsilon import EPSILON_FORM
from novlex.support.components import flatten

_MAX_LABEL = 48
_MAX_VALUE, _MAX_BRIEF_VALUE, _MAX_VALUE_IN_LEGEND = 100, 16, 1000
_NAMED_BY_VALUE = ("preset", "variation", "sampler", "observers", "sampling.method")
Params = dict[str, str]  # settings by their dotted key, as text


class Setup(NamedTuple):
    """The facts about a group of runs from which its label is made."""

    problem: str
    selector: str
    settings: Params  # those that differ from the paper's
    preset: NamedSettings | None = None  # if its runs stored one
    name: str = ""  # if a study gave it one

    @property
    def method(self) -> tuple[str, str]:
        """A key that is equal for the same method on different problems."""
        settings = {k: v for k, v in self.settings.items() if not k.startswith("problem.")}
        return self.selector, json.dumps(settings)


@dataclass(frozen=True)
class Labels:
    short: str = ""
    variant: str = ""
    full: str = ""  # for the legend: the selector and every setting that distinguishes it
    shared: str = ""  # the settings that all methods of the table have
    preset: NamedSettings | None = None
    aliases: frozenset[str] = frozenset()  # other names that a user may type for the method


def make_labels(setups: Sequence[Setup], suffix: str = "") -> list[Labels]:
    """Label the groups of one table. Those that differ only in their problem get one label."""
    shown = [_settings_to_show(setup, setups) for setup in setups]
    presets = _match_presets(setups, shown)
    named = [_with_preset(each, preset) for each, preset in zip(shown, presets, strict=True)]
    named_by_all, shown_by_all = _common(named), _common(shown)
    variants = [_without(settings, named_by_all) for settings in named]
    texts = _variant_texts([setup.selector for setup in setups], variants)
    guessed = [_joined(setup.selector, text) for setup, text in zip(setups, texts, strict=True)]
    labels = _apply_study_names(setups, guessed)

    result, is_alone = [], len(set(labels)) == 1
    for index, (setup, preset) in enumerate(zip(setups, presets, strict=True)):
        # For a method that is alone in its table, the legend explains its preset.
        implied = _without(shown_by_all, preset.settings) if preset and is_alone else shown_by_all
        meaning = _format(_without(shown[index], implied), _MAX_VALUE_IN_LEGEND)
        aliases = {guessed[index], setup.name, *_aliases(setup.selector, preset, variants[index])}
        result.append(
            Labels(
                short=labels[index] + suffix,
                variant=texts[index],
                full=_joined(setup.selector, meaning),
                shared=_format(_without(named_by_all, OF_ANOTHER_SYSTEM)),
                preset=preset,
                aliases=frozenset(aliases - {""}),
            )
        )
    return result


def _aliases(selector: str, preset: NamedSettings | None, variant: Params) -> list[str]:
    """List a method's short names. Among other methods, `lex` does not mean a preset with it."""
    if preset is None or preset.selector not in (selector, ""):
        return [selector]
    changes = _format(_without(variant, {"preset": preset.name}))
    names = [preset.name, f"preset={preset.name}", _joined(preset.name, changes)]
    return names if "preset" in variant else [selector, *names]


def _apply_study_names(setups: Sequence[Setup], guessed: Sequence[str]) -> list[str]:
    """Replace guessed labels by the names that studies gave, also on problems that no study had.

    If a name would stand for two different methods, the guessed label is appended to it.
    """
    given = {label: x.name for x, label in zip(setups, guessed, strict=True) if x.name}
    names = [x.name or given.get(label, label) for x, label in zip(setups, guessed, strict=True)]
    namesakes = defaultdict(list)
    for setup, name in zip(setups, names, strict=True):
        namesakes[name].append(setup)
    ambiguous = {
        name
        for name, named in namesakes.items()
        if len({x.method for x in named}) > 1 or len({x.problem for x in named}) < len(named)
    }
    return [
        f"{name}: {label}" if name in ambiguous and name != label else name
        for name, label in zip(names, guessed, strict=True)
    ]


def _settings_to_show(setup: Setup, setups: Sequence[Setup]) -> Params:
    """Return the settings that may go into a group's label."""
    usual = flatten({"sampling": paper_settings()["sampling"]})
    shown = {
        key: value
        for key, value in _without(setup.settings, usual).items()
        if _is_informative(key, setup, setups)
    }
    observers = [key.split(".")[1] for key in setup.settings if key.startswith("observers.")]
    if observers:
        shown["observers"] = "+".join(dict.fromkeys(observers))
    return shown


def _is_informative(key: str, setup: Setup, setups: Sequence[Setup]) -> bool:
    """Check that a setting is not one that a custom component always has under its name."""
    name = _custom_component_name(key, setup)
    if name is None:
        return key != EPSILON_FORM  # `selector.epsilon` says that
    if key == "selector._target_" and any(
        other.selector == name and key not in other.settings for other in setups
    ):  # it has the name of a built-in selector that also has runs here
        return True
    namesakes = [other.settings for other in setups if _custom_component_name(key, other) == name]
    if key.endswith(IDENTITY_SUFFIX):  # it differs whenever anything does, so it is the last resort
        component = key.removesuffix(IDENTITY_SUFFIX)
        rest = _component_settings(component, setup.settings)
        namesakes = [other for other in namesakes if _component_settings(component, other) == rest]
    return any(other.get(key) != setup.settings[key] for other in namesakes)


def _component_settings(component: str, settings: Params) -> Params:
    keys = [key for key in settings if key.startswith(f"{component}.")]
    return {key: settings[key] for key in keys if not key.endswith(IDENTITY_SUFFIX)}


def _custom_component_name(key: str, setup: Setup) -> str | None:
    """Return the name of the custom component that has this setting, or None if it is built in."""
    group, _, rest = key.partition(".")
    has_custom_class = f"{group}._target_" in setup.settings
    if group == "genes" and key.endswith("_digest"):
        return setup.settings.get("genes.add")
    if group == "observers" and key in setup.settings:
        return rest.partition(".")[0]
    if group in ("problem", "selector"):
        name: str = getattr(setup, group)
        if has_custom_class or not built_in(group, name):
            return name
    elif rest and has_custom_class:
        return setup.settings.get(group)
    return None


def _match_presets(setups: Sequence[Setup], shown: Sequence[Params]) -> list[NamedSettings | None]:
    """Find for each group the preset, if any, whose name can replace some of its settings."""
    stored = {setup.method: setup.preset for setup in setups if setup.preset}
    swept = {key for row in shown for key in row} - _common(shown).keys()
    presets = [_match_preset(setup, stored.get(setup.method), swept) for setup in setups]
    # If a preset was edited between runs, its name stands only for what it has always had.
    versions = defaultdict(list)
    for preset in filter(None, presets):
        versions[preset.name].append(preset.settings)
    constant = {name: _common(settings) for name, settings in versions.items()}
    presets = [preset and preset._replace(settings=constant[preset.name]) for preset in presets]

    # A preset's name must not hide the only difference between two groups, such as the population.
    keys = [
        (setup.problem, setup.selector, _format(_with_preset(settings, preset)))
        for setup, settings, preset in zip(setups, shown, presets, strict=True)
    ]
    counts = Counter(keys)
    return [x if counts[key] == 1 else None for x, key in zip(presets, keys, strict=True)]


def _match_preset(
    setup: Setup, stored: NamedSettings | None, swept: set[str]
) -> NamedSettings | None:
    """Return the preset that the runs stored, or a released one with most of their settings."""
    for preset in [stored] if stored else released_presets().values():
        equal = [key for key, value in preset.settings.items() if setup.settings.get(key) == value]
        is_near = preset is stored or 3 * len(equal) >= 2 * len(preset.settings)
        # In a sweep over one of its two settings, a preset's name would hide what is swept.
        is_swept = len(swept & preset.settings.keys()) == 1 and len(preset.settings) == 2
        if is_near and not is_swept and preset.settings.keys() <= setup.settings.keys():
            return preset
    return None


def _with_preset(settings: Params, preset: NamedSettings | None) -> Params:
    """Put `preset=NAME` in place of the settings that the preset stands for."""
    if preset is None:
        return settings
    return {"preset": preset.name} | _without(settings, preset.settings | preset.budget)


def _variant_texts(selectors: Sequence[str], variants: Sequence[Params]) -> list[str]:
    """Write each variant in full if that is short, and otherwise abbreviate it unambiguously."""
    keys = [(name, _format(variant)) for name, variant in zip(selectors, variants, strict=True)]
    methods, texts = dict(zip(keys, variants, strict=True)), {}
    for (selector, full), variant in methods.items():
        rivals = [x for key, x in methods.items() if key[0] == selector and x is not variant]
        is_short = len(_joined(selector, full)) <= _MAX_LABEL
        texts[selector, full] = full if is_short else _abbreviate(selector, variant, rivals)
    uses = Counter((selector, text) for (selector, _), text in texts.items())
    return [texts[key] if uses[key[0], texts[key]] == 1 else key[1] for key in keys]


def _abbreviate(selector: str, variant: Params, rivals: Sequence[Params]) -> str:
    """Keep the settings that distinguish a variant from its rivals, and as many others as fit."""
    briefs = {
        key: _abbreviate_setting(key, str(value), [x[key] for x in rivals if key in x])
        for key, value in variant.items()
    }
    kept = {"preset"} & variant.keys()
    for rival in rivals:
        differing = _without(variant, rival)
        if differing and not kept & differing.keys():
            kept.add(min(differing, key=lambda key: (key.endswith("_digest"), len(briefs[key]))))

    def text_with(keys: set[str]) -> str:
        omitted = ["..."] if len(keys) < len(variant) else []
        return ", ".join([*(briefs[key] for key in variant if key in keys), *omitted])

    if len(_joined(selector, text_with(set(variant)))) <= _MAX_LABEL:
        return text_with(set(variant))
    for key in variant:
        if not kept or len(_joined(selector, text_with(kept | {key}))) <= _MAX_LABEL:
            kept.add(key)
    return text_with(kept)


def _abbreviate_setting(key: str, text: str, rival_texts: Sequence[str]) -> str:
    """Abbreviate one setting. Of a long list, only the items that some rival lacks are shown."""
    name, value = key.rpartition(".")[2], parse_param(text)
    if key == "genes.add":
        return ", ".join(f"+{function.rpartition('.')[2]}" for function in value or ())
    if key in _NAMED_BY_VALUE:
        return text
    if name.endswith("_digest"):
        return f"{name.partition('_')[0]} {text[:6]}"
    brief = text.replace('"', "").replace(" ", "")
    if len(brief) <= _MAX_BRIEF_VALUE:
        return f"{name}={brief}"
    others = [parse_param(other) for other in rival_texts if other != text]
    if not others:
        return name
    if all(isinstance(each, list) for each in [value, *others]):
        items = [str(item) for item in value if any(item not in other for other in others)]
        brief = f"[{','.join([*items, '...'])}]"
    return f"{name}={_truncate(brief, 2 * _MAX_BRIEF_VALUE)}"


def _joined(selector: str, variant: str) -> str:
    return f"{selector} ({variant})" if variant else selector


def _common(all_settings: Sequence[Params]) -> Params:
    first, *others = all_settings
    return {key: value for key, value in first.items() if all(x.get(key) == value for x in others)}


def _without(settings: Params, others: Params) -> Params:
    return {key: value for key, value in settings.items() if others.get(key) != value}


def _format(settings: Params, max_value: int = _MAX_VALUE) -> str:
    return ", ".join(
        f"{key}={str(value)[:8] if key.endswith('_digest') else _truncate(str(value), max_value)}"
        for key, value in settings.items()
    )


def _truncate(text: str, length: int) -> str:
    """Shorten a long text, ending it with a hash so that different texts stay different."""
    if len(text) <= length:
        return text
    return f"{text[:24]}...{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}"
