"""Rebuilding a recorded run's config: from its recipe, or in an older archive from its row."""

import contextlib
import importlib
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from novlex.analysis.data.settings import built_in, differences_in, parse_param, same_value
from novlex.archive import recipes
from novlex.archive.folder import Detail
from novlex.archive.recipes import DATA_DIGEST
from novlex.conf.reader import options
from novlex.config.keywords import compose
from novlex.config.objects import PLACEHOLDER
from novlex.config.spec import PATH_SETTINGS, ResolvedConfig
from novlex.errors import UserError, require
from novlex.evolution.settings import RESULTS_VERSION
from novlex.experiments.verify.recorded import RecordedRun
from novlex.problems.kinds import stored_fields
from novlex.problems.problem import error_measure_of, kind_of
from novlex.selection.epsilon import EPSILON_FORM
from novlex.support.components import flatten

# By the param that a correction added: what the earlier releases got wrong.
_CORRECTIONS = {
    "problem.raised_penalty": "giving no output could cost less than a good guess at this "
    "problem's large answers",
    "problem.rescaled_columns": "regression mishandled this table's extreme numbers: predictions "
    "under 1e-10 became 0, those over 1e12 were cut off, and a target with a large offset counted "
    "as constant",
    EPSILON_FORM: "a number or a word for the selector's epsilon counted as true",
}


def rebuild(run: RecordedRun, paths: Mapping[str, str]) -> ResolvedConfig:
    """Resolve a run's config as this version reads it. `paths` locate its data, by setting.

    Raises:
        UserError: If the config cannot be rebuilt. The message says why.
    """
    require(run.row["digest"], "it has no digest, so it is not a run of novlex.")
    require(
        run.row["results_version"] == RESULTS_VERSION,
        "it is from a version of novlex that gives other results. Install that one.",
    )
    return _from_row(run, paths) if run.recipe is None else _from_recipe(run, run.recipe, paths)


def find_obstacle(run: RecordedRun, spec: ResolvedConfig) -> str | None:
    """Say why the rebuilt run would not get the data that the recorded one had, if that is so."""
    recorded = run.settings if run.recipe is None else run.recipe["data"]
    changed = [x for x in recipes.DATA_PARAMS if recorded.get(x) != spec.content_params.get(x)]
    if DATA_DIGEST in changed:
        lines = [f"its data is not the same now ({DATA_DIGEST} differs)."]
        if notes := spec.settings.problem.notes():
            lines.append(
                f"Either the file has changed, or novlex {run.version} misread it and that has "
                "been corrected; only that version repeats such a run. It is now read like this:"
            )
        return "\n".join([*lines, *(f"  {note}" for note in notes)])
    if changed:
        return f"in novlex {run.version}, {_CORRECTIONS[changed[0]]}. Run its command again."
    return None


def misstated_keys(run: RecordedRun, spec: ResolvedConfig) -> list[str]:
    """List the keys on which the run's row, which is what reports read, contradicts its config."""
    params, row, problem = spec.params, run.row, spec.settings.problem
    stated = {key: row[key] for key in ("problem", "selector", "seed")}
    stated |= {"budget.generations": row["generations"], **run.settings}
    keys = []
    for key in stated | differences_in(params, problem.locating):
        # A custom component may have had several names and files, of which a row has the first.
        may_vary = key.endswith(("_digest", "_target_")) or f"{key}.source_digest" in params
        is_checked = not may_vary and not key.startswith(("observers.", "genes.add"))
        if is_checked and not same_value(str(stated.get(key)), params.get(key, "null")):
            keys.append(key)
    if run.is_after_0_4:
        fields = stored_fields(kind_of(problem), error_measure_of(problem))
        keys += [key for key, text in fields.items() if row.get(key, "") != text]
    return keys


def _from_recipe(run: RecordedRun, recipe: Detail, paths: Mapping[str, str]) -> ResolvedConfig:
    config, problem = recipe["config"], dict(recipe["config"]["problem"])
    if run.archive is None:
        problem |= paths
    elif digest := recipe["data"].get(DATA_DIGEST):
        kept = recipes.folder_in(run.archive, recipes.DATA, digest)
        for name in (name for name in PATH_SETTINGS if problem.get(name)):
            if name in paths or not PLACEHOLDER.search(problem[name]):
                places = [kept / name / problem[name], Path(paths.get(name, problem[name]))]
                problem[name] = next((str(place) for place in places if place.exists()), None)
                require(problem[name], _missing_data(name, config["problem"][name]))
    config = config | {"problem": problem}
    objects = [
        key
        for key, text in flatten(config).items()
        if PLACEHOLDER.search(text) or text.startswith("__main__.") or '"__main__.' in text
    ]
    require(
        not objects,
        f"the run was given Python objects for {', '.join(objects)}, which are not stored. Run "
        "its script or notebook again, and compare the digests.",
    )
    return ResolvedConfig.of(config)


def _from_row(run: RecordedRun, paths: Mapping[str, str]) -> ResolvedConfig:
    row = run.row
    values = {key: parse_param(text) for key, text in run.settings.items()}
    require(
        not recipes.custom_imports(values),
        "it used custom code, and this archive has no config for it.",
    )
    values = {key: x for key, x in values.items() if key not in recipes.DATA_PARAMS}
    keywords = {"problem": row["problem"], "selector": row["selector"], "seed": row["seed"]}
    if target := values.get("problem._target_"):  # the problem was renamed, as every table is
        keywords |= {"problem": _option_with_class(target), "problem.name": row["problem"]}
    if DATA_DIGEST in run.settings:
        defaults = built_in("problem", keywords["problem"])
        needed = next((name for name in PATH_SETTINGS if f"problem.{name}" in defaults), "data")
        require(needed in paths, _missing_data(needed, row["problem"]))
        values |= {f"problem.{name}": path for name, path in paths.items()}
    return compose(keywords | {"budget.generations": row["generations"]}, values).resolved()


def _option_with_class(target: str) -> str:
    """Find the option of `problem=` that uses a built-in class."""
    for name in options("problem"):
        if built_in("problem", name).get("problem._target_") == target:
            return name
    raise UserError(f"this version of novlex has no problem of the class {target}.")


def _missing_data(setting: str, name: str) -> str:
    return (
        f"the archive lacks its data, {name}. Say where that is with problem.{setting}=PATH, or "
        "ask for an archive that was made with archive_data=true."
    )


@contextlib.contextmanager
def importing_code_of(run: RecordedRun) -> Iterator[None]:
    """Import the run's modules from its archive within the block, without writing bytecode there.

    Other runs may have other versions of the same modules, so they are unloaded afterwards.
    """
    folder = run.code_folder
    if folder is None or not run.custom_imports:
        yield
        return
    tops = {file.relative_to(folder).parts[0].removesuffix(".py") for file in folder.rglob("*.py")}
    tops.discard("novlex")

    def unload() -> dict[str, Any]:
        return {x: sys.modules.pop(x) for x in list(sys.modules) if x.partition(".")[0] in tops}

    others, wrote_bytecode, path = unload(), sys.dont_write_bytecode, str(folder.absolute())
    sys.path.insert(0, path)
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(path)
        sys.dont_write_bytecode = wrote_bytecode
        unload()
        sys.modules.update(others)
