"""A method as a command line states it, and the jobs that run it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from novlex.comparing.arguments import Arguments, choices_of, combined, key_of, name_of
from novlex.errors import UserError, require
from novlex.support.passwords import masked_argument
from novlex.sweep.jobs import Job, Sweep, jobs_of, sweep_from

SHORT_FORM = "novlex compare selector=novlex,lex problem=syllables,mirror-image"
LONG_FORM = "novlex compare problem=gcd --method selector=lex variation=umad --against preset=best"
_SAID_IN_EVERY_NAME = ("selector", "problem")


@dataclass(frozen=True)
class Method:
    name: str
    overrides: list[str]  # all of its settings, without the problem and the seed
    telling: list[str]  # those of them that tell it from the other methods


def two_methods(arguments: Arguments) -> tuple[Method, Method]:
    """The method and its rival, from the short form or the long one."""
    sides = [override for overrides in arguments.sides.values() for override in overrides]
    swept = [override for override in [*arguments.shared, *sides] if override.is_sweep_override()]
    shared = [each.input_line for each in arguments.shared if not each.is_sweep_override()]
    if arguments.sides:
        require(
            len(arguments.sides) == 2 and not swept,
            f"give both --method and --against, and each key one value, as in: {LONG_FORM}",
        )
        changes = [
            [x.input_line for x in arguments.sides[flag]] for flag in ("--method", "--against")
        ]
    else:
        changes = [[choice] for choice in _two_choices(swept)]
    method, against = (
        Method(name_of(own), combined(shared, own, arguments.config_dir), own) for own in changes
    )
    return method, against


def _two_choices(swept: list[Any]) -> list[str]:
    if len(swept) != 1:
        keys = " and ".join(override.key_or_group for override in swept)
        cause = f"{keys} each have several" if swept else "none has"
        raise UserError(
            f"exactly one key besides problem must have two values, but {cause}. Write\n"
            f"  {SHORT_FORM}\nor, for methods that differ in several keys,\n  {LONG_FORM}"
        )
    (override,) = swept
    choices = []
    if override.is_discrete_sweep() and len(list(islice(override.sweep_iterator(), 3))) == 2:
        choices = choices_of(override)
    require(
        choices,
        f"{override.input_line} must have two values: the method, and the one to compare it "
        f"against, as in: {SHORT_FORM}",
    )
    return choices


def launcher_for(arguments: Arguments, overrides: Sequence[str], command: str) -> Sweep:
    """A sweep of one job, which brings the launcher, the store and the composer."""
    folder = ["--config-dir", arguments.config_dir] if arguments.config_dir else []
    words = ["-m", *folder, *arguments.plumbing, *overrides, *arguments.problems[0]]
    return sweep_from(words, command)


def jobs_for(
    sweep: Sweep, arguments: Arguments, method: Method, problem: list[str], seeds: Sequence[int]
) -> list[Job]:
    """A method's jobs on one problem, in the order of the seeds."""
    plumbing = [text for text in arguments.plumbing if not key_of(text).startswith("hydra")]
    overrides = [*plumbing, *problem, *method.overrides]
    jobs = jobs_of(sweep.composer, [[*overrides, f"seed={seed}"] for seed in seeds])
    telling = [text for text in method.telling if key_of(text) not in _SAID_IN_EVERY_NAME]
    swept = " ".join(map(masked_argument, telling))
    return [Job(job.overrides, dataclasses.replace(job.spec, swept=swept)) for job in jobs]
