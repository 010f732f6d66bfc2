"""A run as its config describes it: its settings, the params to log, and what identifies it."""

import dataclasses
import functools
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from novlex.conf.reader import read_conf
from novlex.config.canonical import canonicalize_settings
from novlex.config.objects import PLACEHOLDER
from novlex.config.passwords import masked_uri
from novlex.config.presets import preset_params
from novlex.config.schema import SECTIONS
from novlex.config.user_files import Files, python_files, yaml_files
from novlex.errors import require
from novlex.evolution.settings import RESULTS_VERSION, Settings
from novlex.identity.components import identify
from novlex.identity.keys import IDENTITY_SUFFIX, RunKeys, run_identity
from novlex.identity.origins import Origin, is_custom, origin_of
from novlex.identity.released import legacy_key_is_sufficient, run_key, source_digest
from novlex.identity.sources import ModuleText
from novlex.problems.problem import raised_penalties
from novlex.selection import Lexicase
from novlex.selection.epsilon import EPSILON_FORM, NONE, SEMI_DYNAMIC
from novlex.selection.lexicase_selection import epsilon_form
from novlex.support.components import NEEDED_METHODS, build, flatten

PATH_SETTINGS = ("train", "test", "data")
_MAX_THREADS = 1024
_LENGTH_KEYS = ("budget.generations", "budget.seconds")


def settings_of(config: Mapping[str, Any], objects: Mapping[str, Any] | None = None) -> Settings:
    """Build a run's settings from its config. `objects` replace their groups' options."""
    objects = objects or {}

    def component(key: str, settings: Any) -> Any:
        if key in objects:
            return objects[key]
        return build(key.partition(".")[0], settings, key) if settings else None

    threads = config["threads"]
    require(
        threads is None or 1 <= threads <= _MAX_THREADS,
        f"threads must be from 1 to {_MAX_THREADS}, or null, not {threads}.",
    )
    problem = config.get("problem") or {}
    is_built_in = origin_of(str(problem.get("_target_"))) is Origin.NOVLEX
    require(
        "terms" not in problem or problem.keys() & {"train", "equation"} or not is_built_in,
        f"regression is for tables, and problem={problem.get('name')} is not one. Write "
        "problem=file problem.train=FILE, or use another preset.",
    )
    components = {
        key: component(key, config.get(key)) for key in NEEDED_METHODS if key != "observers"
    }
    observers = {
        name: component(f"observers.{name}", settings)
        for name, settings in (config.get("observers") or {}).items()
    }
    defaults = read_conf("config")  # a config from an earlier release lacks the newer keys
    values = {name: defaults[name] | config.get(name, {}) for name in SECTIONS}
    if "genes.add" in objects:
        values["genes"]["add"] = objects["genes.add"]
    sections = {name: section(**values[name]) for name, section in SECTIONS.items()}
    del sections["tracking"]  # it was built only to check it
    return Settings(seed=config["seed"], observers=observers, **components, **sections)


@dataclass(frozen=True)
class ResolvedConfig:
    """One run, ready to be started or looked up in a store."""

    config: dict[str, Any]  # resolved, and with the name of each group's option
    settings: Settings
    content_params: dict[str, str]  # what else determines the result: versions and hashes
    sources: dict[str, ModuleText]  # the user's code, by module
    swept: str = ""  # the values that distinguish it within its sweep
    trusts_key: bool = True  # as in `RunKeys`
    preset: str | None = None
    preset_params: dict[str, str] = field(default_factory=dict)  # what the preset set
    user_yaml: Files = field(default_factory=dict)

    @staticmethod
    def of(
        config: Mapping[str, Any], settings: Settings | None = None, objects: Collection[str] = ()
    ) -> "ResolvedConfig":
        """Resolve a config.

        Args:
            config: The composed config.
            settings: Its settings, if they have been built already.
            objects: The keys of the components that were given as Python objects.
        """
        settings = settings or settings_of(config)
        problem = settings.problem
        content = {
            "results_version": str(RESULTS_VERSION),
            "problem.data_digest": problem.data_digest(),
            "problem.raised_penalty": ", ".join(f"{x:g}" for x in raised_penalties(problem)),
            "problem.rescaled_columns": problem._describe_rescaling(),
            EPSILON_FORM: _new_epsilon_form(settings.selector),
        }
        sources: dict[str, ModuleText] = {}
        trusts_key = True
        for key, component in _custom_components(settings).items():
            identity = identify(key, component, is_from_config=key not in objects)
            content[key + IDENTITY_SUFFIX] = identity.digest
            content[f"{key}.source_digest"] = source_digest(component)
            sources |= identity.sources
            if key in objects and not legacy_key_is_sufficient(key, component):
                trusts_key = False
        return ResolvedConfig(
            config=_normalize(config, settings),
            settings=settings,
            content_params={name: text for name, text in content.items() if text},
            sources=sources,
            trusts_key=trusts_key,
        )

    def with_seed(self, seed: int) -> "ResolvedConfig":
        settings = dataclasses.replace(self.settings, seed=seed)
        return dataclasses.replace(self, config=self.config | {"seed": seed}, settings=settings)

    def with_origin(
        self, preset: str | None, folder: str | None, config_name: str = "config"
    ) -> "ResolvedConfig":
        """Record the preset, by which a report labels the run, and the user's YAML in `folder`."""
        spec = self
        if folder:
            user_yaml = yaml_files(folder, self.config, [f"preset/{preset}", config_name])
            spec = dataclasses.replace(spec, user_yaml=user_yaml)
        if preset is not None and (params := preset_params(preset, folder)):
            spec = dataclasses.replace(spec, preset=preset, preset_params=params)
        return spec

    @property
    def user_files(self) -> Files:
        """The user's code and YAML."""
        return python_files(self.sources) | self.user_yaml

    @property
    def selector_name(self) -> str:
        return str(self.config["selector"]["name"])

    @property
    def group_name(self) -> str:
        """The name that it shares with the runs that differ only in their seed."""
        return f"{self.settings.problem.name} {self.selector_name} {self.swept}".rstrip()

    @property
    def name(self) -> str:
        return f"{self.group_name} seed {self.settings.seed}"

    @property
    def experiment(self) -> str:
        return str(self.config["tracking"]["experiment"])

    @property
    def public_config(self) -> dict[str, Any]:
        """The config without the store's password."""
        tracking = self.config["tracking"]
        uri = tracking["uri"] and masked_uri(tracking["uri"])
        return self.config | {"tracking": tracking | {"uri": uri}}

    @functools.cached_property
    def params(self) -> dict[str, str]:
        """The run's params, as they are logged to MLflow."""
        return (
            flatten(canonicalize_settings(self.public_config, self.settings)) | self.content_params
        )

    @functools.cached_property
    def key(self) -> str:
        """The hash that every release gives this command. See `identity/released.py`."""
        as_typed = flatten(self.public_config) | self.content_params
        return run_key(as_typed, self.settings.problem.locating)

    @functools.cached_property
    def identity(self) -> str:
        """A hash of all that can change the result."""
        return run_identity(self.params, self.settings.problem.locating)

    @property
    def keys(self) -> RunKeys:
        return RunKeys(self.identity, self.key, self.trusts_key)

    @property
    def search_key(self) -> str:
        """The identity without the run's length. Runs that share it evolve identically."""
        params = {name: text for name, text in self.params.items() if name not in _LENGTH_KEYS}
        if not self.settings.budget.has_restarts:  # then simplifying comes after all generations
            params.pop("budget.simplification_steps", None)
        return run_identity(params, self.settings.problem.locating)


def _new_epsilon_form(selector: Any) -> str:
    """Name a form of ε that version 0.4 took for true, so that its runs are not reused."""
    form = epsilon_form(selector) if isinstance(selector, Lexicase) else NONE
    return "" if form in (NONE, SEMI_DYNAMIC) else form


def _normalize(config: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """Return the config with absolute paths, the problem's name, and null for empty lists."""
    problem = dict(config["problem"], name=settings.problem.name)
    for name in PATH_SETTINGS:
        path = problem.get(name)
        if name in settings.problem.locating and path and not PLACEHOLDER.match(str(path)):
            problem[name] = str(Path(str(path)).expanduser().absolute())
    normalized = {**config, "problem": problem}
    if "genes" in config:
        empty = [name for name, value in config["genes"].items() if value in ([], {})]
        normalized["genes"] = config["genes"] | dict.fromkeys(empty)
    return normalized


def _custom_components(settings: Settings) -> dict[str, Any]:
    """Return the custom components by config key, with the custom instructions under "genes"."""
    components = {"problem": settings.problem} | settings.components
    custom = {key: component for key, component in components.items() if is_custom(component)}
    if settings.genes.functions:
        custom["genes"] = settings.genes.functions
    return custom
