"""Mistakes that the user can mend, and how commands report them."""

import atexit
import difflib
import errno
import functools
import gc
import os
import re
import sys
from collections.abc import Callable, Iterable
from typing import NoReturn


class UserError(ValueError):
    """Bad input. The message names the cause and the fix, and is shown without a traceback."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise UserError(message)


def unknown(kind: str, name: object, choices: Iterable[str]) -> UserError:
    """The error for a name that is not among `choices`. Long lists give way to near matches."""
    choices = sorted(choices)
    near = difflib.get_close_matches(str(name), choices, n=3 if len(choices) > 30 else 1)
    message = f"unknown {kind} {name!r}."
    if near:
        message += f" Did you mean {' or '.join(near)}?"
    if 0 < len(choices) <= 30:
        message += f" Choose from: {', '.join(choices)}."
    return UserError(message)


def require_choice(kind: str, name: object, choices: Iterable[str]) -> None:
    choices = list(choices)
    if name not in choices:
        raise unknown(kind, name, choices)


def shorten(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def count_of(number: int, thing: str) -> str:
    return f"{number:,} {thing}" + "s" * (number != 1)


def printable(text: str) -> str:
    """Evolved strings and users' names can hold control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda match: f"\\x{ord(match[0]):02x}", text)


def describe_os_error(error: OSError) -> str:
    place = f" ({error.filename})" if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"the disk is full{place}. Free some space and run the same command again."
    return f"{error.strerror or error}{place}."


@functools.cache  # a worker calls this for every run, and one exit handler is enough
def collect_garbage_less_often() -> None:
    """Importing MLflow and compiling make millions of objects that stay."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # collecting them at exit would take a second or two


def run_command(main: Callable[[list[str]], int]) -> NoReturn:
    """Run a command's `main` and exit with its status: 2 for bad input, 130 for Ctrl-C."""
    collect_garbage_less_often()
    try:
        status = main(sys.argv[1:])
    except UserError as error:
        print(printable(f"error: {error}"), file=sys.stderr)
        status = 2
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Keep Python's last flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    except OSError as error:
        print(f"error: {describe_os_error(error)}", file=sys.stderr)
        status = 1
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)
