"""One run as its config describes it: the settings, the params to log, and what identifies it."""

import dataclasses
import functools
import hashlib
import inspect
import json
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib

from novlex.errors import require
from novlex.evolution.settings import RESULTS_VERSION, Budget, Settings
from novlex.support.components import build, flatten
from novlex.tracking.store import Store, without_password

PATH_SETTINGS = ("train", "test", "data")
_MAX_THREADS = 1024


@dataclass(frozen=True)
class RunSpec:
    config: dict[str, Any]  # resolved, and with the name of each group's option
    settings: Settings
    content_params: dict[str, str]  # what else determines the result: versions and hashes

    @staticmethod
    def of(config: Mapping[str, Any]) -> "RunSpec":
        problem = build("problem", config["problem"], needs="cases")
        selector = build("selector", config["selector"], needs="select")
        variation = build("variation", config["variation"], needs="breed")
        budget, rate = Budget(**config["budget"]), config["sampling"]["rate"]
        settings = Settings(problem, selector, variation, budget, config["seed"], rate)
        threads, tracking = config["threads"], config["tracking"]
        require(
            threads is None or 1 <= threads <= _MAX_THREADS,
            f"threads must be from 1 to {_MAX_THREADS}, or null, not {threads}.",
        )
        require(
            tracking["checkpoint_seconds"] >= 0, "tracking.checkpoint_seconds must be 0 or more."
        )
        require(
            0 < len(tracking["experiment"].strip()) <= 256,
            "tracking.experiment must be a name of 1 to 256 characters.",
        )

        content = {
            "results_version": str(RESULTS_VERSION),
            "problem.data_digest": problem.data_digest(),
        }
        for group, part in [("problem", problem), ("selector", selector), ("variation", variation)]:
            content[f"{group}.source_digest"] = _source_digest(type(part))
        paths = {
            name: str(Path(path).expanduser().absolute())
            for name in PATH_SETTINGS
            if name in problem.locating and (path := config["problem"].get(name))
        }
        named = {**config, "problem": config["problem"] | paths | {"name": problem.name}}
        return RunSpec(named, settings, {name: text for name, text in content.items() if text})

    def with_seed(self, seed: int) -> "RunSpec":
        settings = dataclasses.replace(self.settings, seed=seed)
        return RunSpec(self.config | {"seed": seed}, settings, self.content_params)

    @property
    def selector_name(self) -> str:
        return str(self.config["selector"]["name"])

    @property
    def name(self) -> str:
        return f"{self.settings.problem.name} {self.selector_name} seed {self.settings.seed}"

    @property
    def store(self) -> Store:
        return Store.at(self.config["tracking"]["uri"])

    @property
    def experiment(self) -> str:
        return str(self.config["tracking"]["experiment"])

    @property
    def public_config(self) -> dict[str, Any]:
        tracking = self.config["tracking"]
        uri = tracking["uri"] and without_password(tracking["uri"])
        return self.config | {"tracking": tracking | {"uri": uri}}

    @property
    def params(self) -> dict[str, str]:
        return flatten(self.public_config) | self.content_params

    @functools.cached_property
    def key(self) -> str:
        """A hash of all that determines the result.

        Settings at null are left out, so a new one that defaults to null changes no key.
        """
        ignored = {"threads", "force", "variation"}
        ignored |= {f"problem.{name}" for name in self.settings.problem.locating}
        determining = {
            name: value
            for name, value in self.params.items()
            if name not in ignored and not name.startswith("tracking.") and value != "null"
        }
        return hashlib.sha256(json.dumps(determining, sort_keys=True).encode()).hexdigest()[:32]


def _source_digest(cls: type) -> str | None:
    """A hash of the user's files behind a class, so that editing them makes it a new method."""
    digest = hashlib.sha256()
    modules = {base.__module__ for base in cls.__mro__}
    own = sorted(
        m for m in modules if m.partition(".")[0] not in {"novlex", *sys.stdlib_module_names}
    )
    for module in own:
        digest.update(
            Path(inspect.getfile(sys.modules[module])).read_bytes().replace(b"\r\n", b"\n")
        )
    return digest.hexdigest()[:16] if own else None


def allow_imports_from(folder: str) -> None:
    """Let a user's YAML name a class that lies beside it."""
    require(os.path.isdir(folder), f"the config folder {folder} does not exist. Check the path.")
    if (path := os.path.abspath(folder)) not in sys.path:
        sys.path.append(path)


def available_cores() -> int:
    return int(joblib.cpu_count())
