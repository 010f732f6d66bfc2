"""A *recipe* is what an archive keeps of a run so that someone else can repeat it.

It has the run's `config`, the `environment` that it ran in, the hashes of its `data`, and the name
of the archive's folder with its `code`. It has no path of the machine that it ran on.
"""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from novlex.archive.folder import Detail
from novlex.config.spec import PATH_SETTINGS
from novlex.config.user_files import Files
from novlex.errors import UserError, require
from novlex.identity.origins import Origin, origin_of
from novlex.selection.epsilon import EPSILON_FORM
from novlex.support.components import build, flatten
from novlex.support.folders import staged
from novlex.tracking import names
from novlex.tracking.provenance import environment_tags
from novlex.tracking.reading import StoredRun, read_artifact
from novlex.tracking.store import Store

DATA_DIGEST = "problem.data_digest"
DATA_PARAMS = (DATA_DIGEST, "problem.raised_penalty", "problem.rescaled_columns", EPSILON_FORM)
_TABLE_SETTINGS = ("train", "test")
CODE, DATA = "code", "data"  # the archive's folders


def stored_recipe(store: Store, run: StoredRun) -> Detail:
    """Read a stored run's recipe, which has the `files` themselves in place of `code`."""
    recipe = {
        "config": _without_paths(stored_config(store, run)),
        "environment": environment_tags(run.tags),
        "data": {name: text for name, text in run.params.items() if name in DATA_PARAMS},
    }
    if names.CODE_TAG in run.tags:
        recipe["files"] = json.loads(read_artifact(store, run, names.CODE))
    return recipe


def stored_config(store: Store, run: StoredRun) -> dict[str, Any]:
    """Read a stored run's config."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load(read_artifact(store, run, names.CONFIG), loader)


def without_folder(setting: str, value: Any) -> Any:
    """Reduce a problem's setting to the file's name if it is an absolute path."""
    is_path = setting in PATH_SETTINGS and isinstance(value, str) and value.startswith("/")
    return Path(value).name if is_path else value


def _without_paths(config: dict[str, Any]) -> dict[str, Any]:
    problem = {name: without_folder(name, value) for name, value in config["problem"].items()}
    return config | {"problem": problem, "tracking": config["tracking"] | {"uri": None}}


def custom_imports(config: Mapping[str, Any]) -> list[str]:
    """List the classes and instructions that a config would import from outside novlex."""
    return [
        name
        for key, name in flatten(config).items()
        if (key.endswith("_target_") and origin_of(name) is not Origin.NOVLEX)
        or (key.startswith("genes.add") and name not in ("null", "[]"))
    ]


def add_code(recipe: Detail, archive: Path, others: Sequence[Path]) -> Detail:
    """Copy a recipe's code into an archive, from the recipe's `files` or from one of `others`.

    Returns:
        The recipe as the archive keeps it, with the name of the folder in place of the files.
    """
    recipe = dict(recipe)
    if files := recipe.pop("files", None):
        recipe["code"] = _hash_code(files)
        _add_folder(folder_in(archive, CODE, recipe["code"]), _as_bytes(files))
    elif recipe.get("code"):
        _copy_folder(archive, others, CODE, recipe["code"])
    return recipe


def _hash_code(files: Files) -> str:
    return hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()[:16]


def edited_code(archive: Path) -> list[Path]:
    """List the folders of code whose content is not the one that they were named after."""
    edited = []
    for folder in sorted((archive / CODE).glob("[!.]*/")):
        files = {
            file.relative_to(folder).as_posix(): file.read_bytes().decode(errors="surrogateescape")
            for file in files_in(folder)
        }
        with_newlines = {name: text.replace("\r\n", "\n") for name, text in files.items()}
        if folder.name not in (_hash_code(files), _hash_code(with_newlines)):  # git converts them
            edited.append(folder)
    return edited


def _as_bytes(files: Files) -> dict[str, bytes]:
    return {name: text.encode(errors="surrogateescape") for name, text in files.items()}


def add_tables(
    recipes: Mapping[str, Detail],
    stores: Mapping[Store, Mapping[str, StoredRun]],
    archive: Path,
    others: Sequence[Path],
) -> list[str]:
    """Copy the runs' tables of data into an archive, and return a note on each that is missing."""
    problems = {
        recipe["data"][DATA_DIGEST]: recipe["config"]["problem"]
        for recipe in recipes.values()
        if DATA_DIGEST in recipe["data"] and recipe["config"]["problem"].get("train")
    }
    users = {
        run.params.get(DATA_DIGEST): (store, run)
        for store, runs in stores.items()
        for run in runs.values()
    }
    notes = []
    for digest, problem in problems.items():
        _copy_folder(archive, others, DATA, digest)
        if not (folder := folder_in(archive, DATA, digest)).exists():
            try:
                require(digest in users, "no source has it.")
                _add_folder(folder, _read_tables(stored_config(*users[digest])["problem"], digest))
            except (UserError, OSError) as error:
                notes.append(f"The archive lacks the table {problem['train']}: {error}")
    return notes


def _read_tables(problem: dict[str, Any], digest: str) -> dict[str, bytes]:
    paths = {name: Path(problem[name]) for name in _TABLE_SETTINGS if problem.get(name)}
    for path in paths.values():
        require(path.is_file(), "it is not a file, or no longer where the runs read it.")
    if origin_of(problem["_target_"]) is Origin.NOVLEX:  # a custom class would have to be imported
        now = build("problem", problem).data_digest()
        require(now == digest, "it has changed since the runs read it.")
    return {f"{name}/{path.name}": path.read_bytes() for name, path in paths.items()}


def folder_in(archive: Path, category: str, name: str) -> Path:
    """Return the path of an archive's folder of code or of data. `name` is untrusted."""
    if not re.fullmatch(r"[\w-]{1,100}", str(name)):
        name = hashlib.sha256(str(name).encode()).hexdigest()[:16]
    return archive / category / name


def files_in(folder: Path) -> list[Path]:
    """List a folder's files, without Python's caches and links, which could lead out of it."""
    return sorted(
        file
        for file in folder.rglob("*")
        if file.is_file() and not file.is_symlink() and "__pycache__" not in file.parts
    )


def _copy_folder(archive: Path, others: Sequence[Path], category: str, name: str) -> None:
    for source in (folder_in(other, category, name) for other in others):
        if source.is_dir() and not folder_in(archive, category, name).exists():
            files = {str(file.relative_to(source)): file.read_bytes() for file in files_in(source)}
            _add_folder(folder_in(archive, category, name), files)


def _add_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Add a folder atomically. It is named by its content, so an existing one is left alone."""
    if folder.exists():
        return
    for path in map(PurePosixPath, files):
        require(
            not path.is_absolute() and ".." not in path.parts,
            f"a run names the file {path}, which lies outside its folder, so it is not archived.",
        )
    with staged(folder.parent, files, durable=True) as partial:
        folder.parent.mkdir(exist_ok=True)
        partial.rename(folder)
