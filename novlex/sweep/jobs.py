"""From a command line to the runs that it asks for, all checked before any starts."""

import argparse
import contextlib
import dataclasses
import io
import math
import os
import re
import shlex
import sys
from dataclasses import dataclass
from typing import Any
from unittest import mock

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.utils import get_args_parser
from hydra.types import RunMode
from omegaconf import DictConfig

from novlex.config.composition import GROUPS, Composer, UnknownKeyError
from novlex.config.spec import ResolvedConfig
from novlex.errors import UserError, require
from novlex.support.passwords import masked_argument
from novlex.tracking.store import Store

MAX_JOBS = 100_000
_MANY_JOBS = 100
_KEY_OF_AN_OPTION = re.compile(r"[+~]*(problem|selector|variation|sampler|observers)\.")
_OF_HYDRA = re.compile(r"[+~]*hydra[./]")
_IN_EVERY_NAME = ("problem=", "selector=", "seed=")


@dataclass(frozen=True)
class Job:
    """One run that is to be made."""

    overrides: list[str]
    spec: ResolvedConfig

    @property
    def key(self) -> str:
        return self.spec.identity


@dataclass(frozen=True)
class Sweep:
    """All that a command line asks for."""

    jobs: list[Job]
    is_multirun: bool
    store: Store
    command: str
    config_dir: str | None
    composer: Composer
    config: DictConfig  # Hydra's own part of it chooses the launcher


def sweep_from(arguments: list[str], command: str | None = None) -> Sweep:
    """The runs that `novlex.run` makes for these arguments.

    `command` is stored with them as what started them. By default it is that of `novlex.run`.
    """
    parser = arguments_parser()
    options = parser.parse_intermixed_args(arguments)
    require(options.config_path is None, "--config-path is not supported. Use --config-dir DIR.")
    composer = Composer(options.config_dir, options.config_name)
    with composer.explaining(options.overrides):
        _answer_questions(composer, parser, options)

    # The options of a swept group are not chosen yet, so their keys cannot be set either.
    for_jobs = [text for text in options.overrides if _KEY_OF_AN_OPTION.match(text)]
    for_all = [text for text in options.overrides if text not in for_jobs]
    config = composer.compose(for_all, RunMode.MULTIRUN)
    is_multirun = options.multirun or config.hydra.mode == RunMode.MULTIRUN
    sweeper = config.hydra.sweeper
    require(sweeper._target_.endswith(".BasicSweeper"), "only hydra/sweeper=basic is supported.")
    overrides = [text for text in for_all if not _OF_HYDRA.match(text)] + for_jobs
    if is_multirun and sweeper.params:  # a preset's
        overrides = [f"{key}={value}" for key, value in sweeper.params.items()] + overrides
    combinations = _combinations(composer, overrides, is_multirun)
    try:
        jobs = jobs_of(composer, combinations)
    except UnknownKeyError as error:
        raise _advice_to_split(error, composer, combinations, arguments) or error from None
    return Sweep(
        jobs=jobs,
        is_multirun=is_multirun,
        store=store_of(jobs),
        command=command or command_line("run", arguments),
        config_dir=options.config_dir and os.path.abspath(options.config_dir),
        composer=composer,
        config=config,
    )


def arguments_parser() -> argparse.ArgumentParser:
    """Hydra's parser of a command line."""
    # From Python 3.14 argparse refuses help that is no string, as Hydra has for one argument.
    with mock.patch.object(argparse.ArgumentParser, "_check_help", create=True):
        parser = get_args_parser()
    parser.prog = "python -m novlex.run"
    return parser


def store_of(jobs: list[Job]) -> Store:
    """The one store of these jobs, which must share an experiment too."""
    stores = set(map(Store.at, {job.spec.config["tracking"]["uri"] for job in jobs}))
    require(
        len(stores) == len({job.spec.experiment for job in jobs}) == 1,
        "a sweep logs to one store and one experiment. Give the tracking keys one value each.",
    )
    return stores.pop()


def _combinations(composer: Composer, texts: list[str], is_multirun: bool) -> list[list[str]]:
    """The overrides of each job."""
    overrides = composer.parse(texts)
    for override in overrides:
        require(
            is_multirun or not override.is_sweep_override(),
            f"{override.input_line} has several values. Add -m to sweep over them.",
        )
    _check_size(overrides)
    with composer.explaining(texts):
        (combinations,) = BasicSweeper.split_arguments(overrides, None)
    require(combinations, "the sweep is empty. Check its ranges.")
    if len(combinations) > _MANY_JOBS:
        print(f"Checking the settings of {len(combinations):,} runs...", flush=True)
    return combinations


def command_line(command: str, arguments: list[str]) -> str:
    """A command as a shell would take it, without passwords."""
    return shlex.join(["python", "-m", f"novlex.{command}", *map(masked_argument, arguments)])


def _check_size(overrides: list[Any]) -> None:
    """Counted without listing the jobs, which could take all the memory."""
    size = math.prod(
        {override.get_key_element(): _choices(override) for override in overrides}.values()
    )
    require(
        size <= MAX_JOBS,
        f"the sweep has {size:,} jobs, and the limit is {MAX_JOBS:,}. Check its ranges, or split "
        "it into several commands.",
    )


def _choices(override: Any) -> int:
    if override.is_range_sweep():
        values = override.value()
        require(values.step, f"{override.input_line} has a step of 0. Give it another.")
        return max(0, math.ceil((values.stop - values.start) / values.step))
    if override.is_discrete_sweep():
        return len(list(override.sweep_iterator()))
    return 1


def _advice_to_split(
    error: UnknownKeyError, composer: Composer, combinations: list[list[str]], arguments: list[str]
) -> UserError | None:
    """The error for a key that only some of a sweep's options have, with two commands to type."""
    group, _, key = error.key.partition(".")
    chosen = dict.fromkeys(x for each in combinations for x in each if x.startswith(f"{group}="))
    options: dict[bool, list[str]] = {True: [], False: []}
    for choice in chosen if group in GROUPS else []:
        has_key = key.partition(".")[0] in composer.compose([choice]).get(group, {})
        options[has_key].append(choice.partition("=")[2])
    if not all(options.values()):
        return None

    def command(has_key: bool) -> str:
        left_out = (f"{group}=",) if has_key else (f"{group}=", f"{error.key}=")
        kept = [argument for argument in arguments if not argument.startswith(left_out)]
        return command_line("run", [*kept, f"{group}={','.join(options[has_key])}"])

    return UserError(
        f"{group}={','.join(options[False])} has no key {error.key}. Type two commands, whose runs "
        f"are analysed together:\n  {command(True)}\n  {command(False)}"
    )


def _answer_questions(composer: Composer, parser: Any, options: Any) -> None:
    """Hydra's flags that show something instead of running."""
    hydra, name = composer.hydra, composer.config_name
    if options.shell_completion:
        overrides = []
    else:
        overrides = composer.for_hydra(options.overrides)
    with contextlib.redirect_stdout(io.StringIO()) as answer:
        if options.help or options.hydra_help:
            (hydra.app_help if options.help else hydra.hydra_help)(name, parser, options)
        elif options.cfg:
            hydra.show_cfg(name, overrides, options.cfg, options.package, options.resolve)
        elif options.info:
            hydra.show_info(options.info, name, overrides)
        elif options.shell_completion:
            hydra.shell_completion(name, options.overrides)
        else:
            return
    print("\n".join(map(masked_argument, answer.getvalue().splitlines())))
    sys.exit(0)


def jobs_of(composer: Composer, combinations: list[list[str]]) -> list[Job]:
    """A job for each list of overrides, seed by seed, so that half a sweep is balanced too."""
    # Composing takes 0.1 s, so it is done once for runs that differ only in a plain seed.
    by_other_overrides: dict[tuple[str, ...], ResolvedConfig] = {}
    jobs: dict[str, Job] = {}
    common = set(combinations[0]).intersection(*combinations)
    for overrides in combinations:
        seeds = [text for text in overrides if re.fullmatch(r"seed=\d+", text)]
        others = tuple(text for text in overrides if text not in seeds)
        if seeds and others in by_other_overrides:
            spec = by_other_overrides[others].with_seed(int(seeds[0].removeprefix("seed=")))
        else:
            config = composer.compose(overrides)
            with composer.explaining(overrides):
                spec = ResolvedConfig.of(composer.values(config))
            preset = config.hydra.runtime.choices.get("preset")
            spec = spec.with_origin(preset, composer.folder, composer.config_name)
            swept = [
                override
                for override in overrides
                if override not in common and not override.startswith(_IN_EVERY_NAME)
            ]
            spec = dataclasses.replace(spec, swept=" ".join(map(masked_argument, swept)))
            if not _has_interpolations(config):  # else a setting may depend on the seed
                by_other_overrides[others] = spec
        jobs.setdefault(spec.identity, Job(overrides, spec))
    return sorted(jobs.values(), key=lambda job: job.spec.settings.seed)


def _has_interpolations(config: DictConfig) -> bool:
    return any("${" in str(node) for key, node in config.items_ex(False) if key != "hydra")
