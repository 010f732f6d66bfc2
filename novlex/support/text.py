"""Small helpers for messages."""

import re
from collections.abc import Sequence


def shorten(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def count_of(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + "s" * (number != 1)


def printable(text: str) -> str:
    """Evolved strings and users' names can hold control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: f"\\x{ord(match[0]):02x}", text)


def normal_name(name: str) -> str:
    """Letter case, spaces, hyphens and underscores do not tell columns apart."""
    return re.sub(r"[\s_\-\u200b\ufeff]+", "", name).casefold()


def listed(things: Sequence[object], most: int = 12) -> str:
    more = f" and {len(things) - most:,} more" if len(things) > most else ""
    return ", ".join(shorten(str(thing)) for thing in things[:most]) + more
