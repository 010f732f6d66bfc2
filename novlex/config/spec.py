"""One run as its config describes it: the settings, the params to log, and what identifies it."""

import dataclasses
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from novlex.config.identity import key_of
from novlex.config.objects import STAND_IN
from novlex.config.schema import SECTIONS
from novlex.config.sources import ModuleText, digest_of, sources_of
from novlex.errors import require
from novlex.evolution.settings import RESULTS_VERSION, Settings
from novlex.problems.problem import raised_penalties
from novlex.support.components import NEEDED_METHODS, build, flatten, read_conf
from novlex.support.passwords import masked_uri

PATH_SETTINGS = ("train", "test", "data")
_MAX_THREADS = 1024
_LENGTH_KEYS = ("budget.generations", "budget.seconds", "budget.simplification_steps")


def settings_of(config: Mapping[str, Any], objects: Mapping[str, Any] | None = None) -> Settings:
    """The one way from a config to settings. `objects` stand in for their groups' options."""
    objects, usual = objects or {}, read_conf("config")

    def part(group: str, key: str, settings: Any) -> Any:
        return objects[key] if key in objects else settings and build(group, settings, key)

    parts = {x: part(x, x, config.get(x)) for x in NEEDED_METHODS if x != "observers"}
    observers = {
        name: part("observers", f"observers.{name}", settings)
        for name, settings in (config.get("observers") or {}).items()
    }
    threads = config["threads"]
    require(
        threads is None or 1 <= threads <= _MAX_THREADS,
        f"threads must be from 1 to {_MAX_THREADS}, or null, not {threads}.",
    )
    values = {name: usual[name] | config.get(name, {}) for name in SECTIONS}  # if stored long ago
    if "genes.add" in objects:
        values["genes"]["add"] = objects["genes.add"]
    sections = {name: section(**values[name]) for name, section in SECTIONS.items()}
    del sections["tracking"]
    return Settings(seed=config["seed"], observers=observers, **parts, **sections)


@dataclass(frozen=True)
class ResolvedConfig:
    config: dict[str, Any]  # resolved, and with the name of each group's option
    settings: Settings
    content_params: dict[str, str]  # what else determines the result: versions and hashes
    sources: dict[str, ModuleText]  # the user's own code, by module
    swept: str = ""  # the values that tell it from the others of its sweep

    @staticmethod
    def of(config: Mapping[str, Any], settings: Settings | None = None) -> "ResolvedConfig":
        """Resolve a config. `settings` are its settings, if they have been built already."""
        settings = settings or settings_of(config)
        problem = settings.problem
        content = {
            "results_version": str(RESULTS_VERSION),
            "problem.data_digest": problem.data_digest(),
            "problem.raised_penalty": ", ".join(f"{x:g}" for x in raised_penalties(problem)),
        }
        sources: dict[str, ModuleText] = {}
        for key, codes in _code_behind(settings).items():
            own = {name: text for code in codes for name, text in sources_of(code).items()}
            content[f"{key}.source_digest"] = digest_of(own, *codes)
            sources |= own
        paths = {
            name: str(Path(str(path)).expanduser().absolute())
            for name in PATH_SETTINGS
            if name in problem.locating
            and (path := config["problem"].get(name))
            and not STAND_IN.match(str(path))
        }
        named = {**config, "problem": config["problem"] | paths | {"name": problem.name}}
        if "genes" in config:  # an empty list means what null does
            named["genes"] = {k: None if v in ([], {}) else v for k, v in config["genes"].items()}
        return ResolvedConfig(
            named, settings, {name: text for name, text in content.items() if text}, sources
        )

    def with_seed(self, seed: int) -> "ResolvedConfig":
        settings = dataclasses.replace(self.settings, seed=seed)
        return dataclasses.replace(self, config=self.config | {"seed": seed}, settings=settings)

    @property
    def selector_name(self) -> str:
        return str(self.config["selector"]["name"])

    @property
    def cell_name(self) -> str:
        return f"{self.settings.problem.name} {self.selector_name} {self.swept}".rstrip()

    @property
    def name(self) -> str:
        return f"{self.cell_name} seed {self.settings.seed}"

    @property
    def experiment(self) -> str:
        return str(self.config["tracking"]["experiment"])

    @property
    def public_config(self) -> dict[str, Any]:
        tracking = self.config["tracking"]
        uri = tracking["uri"] and masked_uri(tracking["uri"])
        return self.config | {"tracking": tracking | {"uri": uri}}

    @property
    def params(self) -> dict[str, str]:
        return flatten(self.public_config) | self.content_params

    @functools.cached_property
    def key(self) -> str:
        """A hash of all that determines the result."""
        return key_of(self.params, self.settings.problem.locating)

    @property
    def search_key(self) -> str:
        """The key without the run's length. Runs that share it take the same generations."""
        params = {name: text for name, text in self.params.items() if name not in _LENGTH_KEYS}
        return key_of(params, self.settings.problem.locating)


def _code_behind(settings: Settings) -> dict[str, list[Any]]:
    """By key, the classes and functions that may be the user's own."""
    parts = {group: getattr(settings, group) for group in NEEDED_METHODS if group != "observers"}
    parts |= {f"observers.{name}": each for name, each in settings.observers.items()}
    classes = {key: [type(part)] for key, part in parts.items() if part is not None}
    return classes | {"genes": list(settings.genes.functions)}
