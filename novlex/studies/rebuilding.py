"""An archived run as settings again: from its recipe, or in an older archive from its row."""

import contextlib
import importlib
import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from novlex.analysis.data import recipes
from novlex.analysis.data.artifacts import Detail
from novlex.analysis.data.recipes import DATA_DIGEST, TABLE_PROBLEM
from novlex.analysis.data.settings import value_in
from novlex.config.keywords import compose
from novlex.config.objects import STAND_IN
from novlex.config.spec import PATH_SETTINGS, ResolvedConfig
from novlex.errors import require
from novlex.evolution.settings import RESULTS_VERSION
from novlex.support.components import flatten


@dataclass(frozen=True)
class ArchivedRun:
    archive: Path
    name: str
    row: Mapping[Any, Any]  # of runs.csv
    recipe: Detail | None
    last_generation: int | None  # of the budget, if the archive has its history

    @property
    def own_names(self) -> list[str]:
        """What repeating it would import from outside novlex."""
        if self.recipe is None:  # then `rebuilt` refuses any
            return []
        return recipes.own_names_in(self.recipe["config"])

    @property
    def code_folder(self) -> Path | None:
        if self.recipe is None or not self.recipe.get("code"):
            return None
        return recipes.folder_in(self.archive, recipes.CODE, self.recipe["code"])

    @property
    def settings(self) -> dict[str, Any]:
        """How it differs from the paper, by its row."""
        return json.loads(self.row["settings"] or "{}")


def rebuilt(run: ArchivedRun, paths: Mapping[str, str]) -> ResolvedConfig:
    """The run's config as this version reads it. `paths` say where its data is, by setting.

    Raises:
        UserError: If the run cannot be repeated. The message says why.
    """
    require(run.row["digest"], "it has no digest, so novlex did not make it.")
    require(
        run.row["results_version"] == RESULTS_VERSION,
        "it is from a version of novlex that gives other results. Install that one.",
    )
    if run.recipe is None:
        spec, data = _from_row(run, paths), run.settings
    else:
        spec, data = _from_recipe(run, run.recipe, paths), run.recipe["data"]
    digest, penalty = (data.get(x) == spec.content_params.get(x) for x in recipes.DATA_PARAMS)
    require(digest, "its data is not the same now, or was misread by the version that made it.")
    require(penalty, "the penalty for no output has been corrected since. Make the run again.")
    return spec


def _from_recipe(run: ArchivedRun, recipe: Detail, paths: Mapping[str, str]) -> ResolvedConfig:
    config, problem = recipe["config"], dict(recipe["config"]["problem"])
    require(
        not any(
            STAND_IN.search(x) or x.startswith("__main__.") or '"__main__.' in x
            for x in flatten(config).values()
        ),
        "it was given objects of a script or a notebook. Run that again, and compare the digests.",
    )
    if digest := recipe["data"].get(DATA_DIGEST):
        kept = recipes.folder_in(run.archive, recipes.DATA, digest)
        for name in (name for name in PATH_SETTINGS if problem.get(name)):
            places = [kept / name / problem[name], Path(paths.get(name, problem[name]))]
            problem[name] = next((str(place) for place in places if place.exists()), None)
            require(problem[name], _lacking_data(name, config["problem"][name]))
    return ResolvedConfig.of(config | {"problem": problem})


def _from_row(run: ArchivedRun, paths: Mapping[str, str]) -> ResolvedConfig:
    row = run.row
    values = {key: value_in(text) for key, text in run.settings.items()}
    require(
        not recipes.own_names_in(values),
        "it used code of its author's, and this archive has no config for it.",
    )
    values = {key: x for key, x in values.items() if key not in recipes.DATA_PARAMS}
    keywords = {"problem": row["problem"], "selector": row["selector"], "seed": row["seed"]}
    is_table = values.get("problem._target_") == TABLE_PROBLEM
    if is_table:
        keywords |= {"problem": "file", "problem.name": row["problem"]}
    if DATA_DIGEST in run.settings:
        needed = "train" if is_table else "data"
        require(needed in paths, _lacking_data(needed, row["problem"]))
        values |= {f"problem.{name}": path for name, path in paths.items()}
    return compose(keywords | {"budget.generations": row["generations"]}, values).resolved()


def _lacking_data(setting: str, name: str) -> str:
    return (
        f"the archive lacks its data, {name}. Say where that is with problem.{setting}=PATH, or "
        "ask for an archive that was made with archive_data=true."
    )


@contextlib.contextmanager
def importing_code_of(run: ArchivedRun) -> Iterator[None]:
    """Within the block the run's modules come from the archive, and nothing is written there.

    Other runs may have other versions of the same modules, so they are forgotten afterwards.
    """
    folder = run.code_folder
    if folder is None or not run.own_names:
        yield
        return
    tops = {file.relative_to(folder).parts[0].removesuffix(".py") for file in folder.rglob("*.py")}
    tops.discard("novlex")

    def take_out() -> dict[str, Any]:
        return {x: sys.modules.pop(x) for x in list(sys.modules) if x.partition(".")[0] in tops}

    others, wrote_bytecode, path = take_out(), sys.dont_write_bytecode, str(folder.absolute())
    sys.path.insert(0, path)
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(path)
        sys.dont_write_bytecode = wrote_bytecode
        take_out()
        sys.modules.update(others)
