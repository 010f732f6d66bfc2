"""From a command line to the runs that it asks for, all checked before any starts."""

import shlex
import sys
from dataclasses import dataclass
from typing import Any

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.utils import get_args_parser
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from novlex.config.composition import Composer, spec_from
from novlex.config.spec import RunSpec
from novlex.errors import require
from novlex.tracking.store import without_password


@dataclass(frozen=True)
class Job:
    overrides: list[str]
    spec: RunSpec

    @property
    def key(self) -> str:
        return self.spec.key


@dataclass(frozen=True)
class Plan:
    jobs: list[Job]
    is_sweep: bool
    command: str
    config_dir: str | None
    composer: Composer
    config: DictConfig  # Hydra's own part of it chooses the launcher


def plan_from(arguments: list[str]) -> Plan:
    parser = get_args_parser()
    parser.prog = "python -m novlex.run"
    options = parser.parse_intermixed_args(arguments)
    require(options.config_path is None, "--config-path is not supported. Use --config-dir DIR.")
    composer = Composer(options.config_dir, options.config_name)
    with composer.explaining(options.overrides):
        _answer_questions(composer, parser, options)

    config = composer.compose(options.overrides, RunMode.MULTIRUN)
    is_sweep = options.multirun or config.hydra.mode == RunMode.MULTIRUN
    sweeper = config.hydra.sweeper
    require(sweeper._target_.endswith(".BasicSweeper"), "only hydra/sweeper=basic is supported.")
    preset = [f"{key}={value}" for key, value in (sweeper.params or {}).items()] if is_sweep else []
    typed: Any = OmegaConf.to_container(config.hydra.overrides.task, resolve=False)
    overrides = composer.parse([*preset, *typed])
    for override in overrides:
        require(
            is_sweep or not override.is_sweep_override(),
            f"{override.input_line} has several values. Add -m to sweep over them.",
        )
    with composer.explaining(options.overrides):
        (combinations,) = BasicSweeper.split_arguments(overrides, None)
    require(combinations, "the sweep is empty. Check its ranges.")
    if len(combinations) > 100:
        print(f"Checking the settings of {len(combinations):,} runs...", flush=True)

    jobs = _jobs(composer, combinations)
    require(
        len({(job.spec.store, job.spec.experiment) for job in jobs}) == 1,
        "a sweep logs to one store and one experiment. Give the tracking keys one value each.",
    )
    command = without_password(shlex.join(["python", "-m", "novlex.run", *arguments]))
    return Plan(jobs, is_sweep, command, options.config_dir, composer, config)


def _answer_questions(composer: Composer, parser: Any, options: Any) -> None:
    """Hydra's flags that show something instead of running."""
    hydra, name = composer.hydra, composer.config_name
    if options.help or options.hydra_help:
        (hydra.app_help if options.help else hydra.hydra_help)(name, parser, options)
    elif options.cfg:
        hydra.show_cfg(name, options.overrides, options.cfg, options.package, options.resolve)
    elif options.info:
        hydra.show_info(options.info, name, options.overrides)
    elif options.shell_completion:
        hydra.shell_completion(name, options.overrides)
    else:
        return
    sys.exit(0)


def _jobs(composer: Composer, combinations: list[list[str]]) -> list[Job]:
    """Seed by seed, so that a half-finished sweep is balanced over everything else."""
    # Composing takes 0.1 s, so it is done once for runs that differ only in a plain seed.
    composed: dict[tuple[str, ...], RunSpec] = {}
    jobs: dict[str, Job] = {}
    for overrides in combinations:
        seeds = [each[5:] for each in overrides if each[:5] == "seed=" and each[5:].isdecimal()]
        others = tuple(each for each in overrides if not (seeds and each[:5] == "seed="))
        if seeds and (similar := composed.get(others)):
            spec = similar.with_seed(int(seeds[0]))
        else:
            config = composer.compose(overrides)
            with composer.explaining(overrides):
                spec = spec_from(config, config.hydra.runtime.choices)
            if not any("${" in str(node) for key, node in config.items_ex(False) if key != "hydra"):
                composed[others] = spec  # no setting can depend on the seed
        jobs.setdefault(spec.key, Job(overrides, spec))
    return sorted(jobs.values(), key=lambda job: job.spec.settings.seed)
