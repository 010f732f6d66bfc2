"""CSV files in which text stays text, even in a spreadsheet."""

from typing import Any

import pandas as pd

_STARTS_FORMULA = ("=", "+", "-", "@", "\t", "\r", "'")


def to_csv(data: pd.DataFrame, float_format: str | None = None) -> str:
    """Text that would start a formula gets an apostrophe before it. Booleans are true or false."""
    safe = data.copy()
    for name, column in data.items():
        if not pd.api.types.is_numeric_dtype(column) or pd.api.types.is_bool_dtype(column):
            safe[name] = column.astype(object).map(_guarded)
    return safe.to_csv(index=False, lineterminator="\n", float_format=float_format)


def _guarded(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return "'" + value if isinstance(value, str) and value.startswith(_STARTS_FORMULA) else value


def unguarded(text: str) -> str:
    return text[1:] if text[:1] == "'" and text[1:].startswith(_STARTS_FORMULA) else text
