"""Runs of one method may state it differently. This gives them all the words of the first.

A part of the user's own is known by its identity, whatever its name or its file's comments. A run
that a release stored has none, and joins the runs that have the same name, settings and files.
"""

import json
from collections.abc import Sequence

import pandas as pd

from novlex.config.identity import IDENTITY_ENDING, params_of_part

Params = dict[str, str]
_SOURCE_ENDING = ".source_digest"


def spell_alike(tables: Sequence[pd.DataFrame]) -> None:
    """Change the columns `selector` and `settings` of these tables, in place."""
    stated = dict.fromkeys(
        pair for table in tables for pair in zip(table.selector, table.settings, strict=True)
    )
    methods = [json.loads(settings or "{}") | {"selector": name} for name, settings in stated]
    _spell_parts_alike(methods)
    firsts: dict[str, tuple[str, str]] = {}
    respelt = {}
    for pair, method in zip(stated, methods, strict=True):
        by_value = json.dumps(
            {key: _value_of(text) for key, text in method.items()}, sort_keys=True
        )
        selector = method.pop("selector")
        if method:
            settings = json.dumps(dict(sorted(method.items())), ensure_ascii=False)
        else:
            settings = ""
        respelt[pair] = firsts.setdefault(by_value, (selector, settings))
    for table in tables:
        pairs = [respelt[pair] for pair in zip(table.selector, table.settings, strict=True)]
        if pairs:
            table["selector"], table["settings"] = zip(*pairs, strict=True)


def _spell_parts_alike(methods: list[Params]) -> None:
    by_identity: dict[tuple[str, str], Params] = {}
    by_files: dict[str, list[Params]] = {}
    for method in methods:
        for part, params in _own_parts(method).items():
            if identity := params.get(part + IDENTITY_ENDING):
                first = by_identity.setdefault((part, identity), params)
                known = by_files.setdefault(_without_identity(params), [])
                if first not in known:
                    known.append(first)
    for method in methods:
        for part, params in _own_parts(method).items():
            if identity := params.get(part + IDENTITY_ENDING):
                candidates = [by_identity[part, identity]]
            else:
                candidates = by_files.get(_without_identity(params), [])
            if len(candidates) == 1:
                for key in params:
                    del method[key]
                method.update(candidates[0])


def _own_parts(method: Params) -> dict[str, Params]:
    parts = {
        key.removesuffix(ending)
        for key in method
        for ending in (_SOURCE_ENDING, IDENTITY_ENDING)
        if key.endswith(ending)
    }
    return {part: {key: method[key] for key in params_of_part(method, part)} for part in parts}


def _without_identity(params: Params) -> str:
    kept = {key: _value_of(x) for key, x in params.items() if not key.endswith(IDENTITY_ENDING)}
    return json.dumps(kept, sort_keys=True)


def _value_of(text: str) -> str:
    """2 and 2.0 are one number."""
    whole, point, decimals = str(text).partition(".")
    if point and decimals == "0" and whole.lstrip("-").isdecimal():
        return whole
    return str(text)
