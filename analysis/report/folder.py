"""Replacing the report in a folder: whole or not at all, and nothing but the report."""

import contextlib
import hashlib
import json
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from novlex.analysis.data.archive import RUNS, is_archive
from novlex.analysis.data.run_files import rows_in_file
from novlex.errors import UserError, require
from novlex.support.folders import staged, write_atomically, writing_alone
from novlex.support.text import count_of, listed

PAGE = "index.html"
_MANIFEST = ".report.json"  # for each file that a report wrote, the hashes that it may have
_FIGURE_LIST = ".figures.json"  # reports without a manifest have this


def replace_report(out: Path, files: Mapping[str, bytes], keep_runs: bool) -> None:
    """Put `files` in place of the last report's. `keep_runs` leaves its runs.csv as it is."""
    with writing_alone(out):
        old, files = _last_report(out, files), dict(files)
        if is_archive(out):
            old.pop(RUNS, None)
        kept = {}
        if is_archive(out) or (out / RUNS).exists() and (keep_runs or RUNS not in old):
            del files[RUNS]
            if RUNS in old:
                kept = {RUNS: [old.pop(RUNS)]}
            else:
                kept = {}
        new = {name: _hash(content) for name, content in files.items()}
        foreign = [x for x in new if x not in old and _hash_of(out / x) not in (None, new[x])]
        require(
            not foreign,
            f"the report would replace {listed(foreign)} in {out}, which no report wrote or "
            "which was edited since. Move that away, or set out to another folder.",
        )
        manifest = json.dumps(kept | {name: [digest] for name, digest in new.items()}).encode()
        with staged(out / "report", files | {_MANIFEST: manifest}, durable=False) as partial:
            # If this is killed half-way, there is no page, and every file is still known.
            either = {x: [old.get(x), new.get(x)] for x in old | new}
            write_atomically(out / _MANIFEST, json.dumps(kept | either).encode(), durable=False)
            for name in [PAGE, _FIGURE_LIST, *old.keys() - new.keys()]:
                (out / name).unlink(missing_ok=True)
            for name in [*files.keys() - {PAGE}, PAGE, _MANIFEST]:
                (partial / name).replace(out / name)


def _last_report(out: Path, usual_names: Collection[str]) -> dict[str, str]:
    """The hash of each file that a report wrote and that nobody has changed."""
    try:
        manifest = json.loads((out / _MANIFEST).read_bytes())
        names = [name for name, hashes in manifest.items() if _hash_of(out / name) in hashes]
    except (OSError, ValueError, AttributeError, TypeError):
        names = _names_without_manifest(out, usual_names)
    return {
        name: digest
        for name in names
        if Path(name).name == name and (digest := _hash_of(out / name))
    }


def _names_without_manifest(out: Path, usual_names: Collection[str]) -> list[str]:
    if (out / PAGE).is_file():
        page = (out / PAGE).read_bytes()
    else:
        page = b""
    if b"<title>novlex report</title>" not in page[:1000]:
        return []
    names = [name for name in usual_names if name != RUNS]
    with contextlib.suppress(OSError, ValueError):  # it may have had more tables than this one
        tables = re.findall(r"\\input\{(\w+)\}", (out / "tables.tex").read_text("utf-8"))
        names += [f"{table}.{ending}" for table in tables for ending in ("csv", "md", "tex")]
    with contextlib.suppress(OSError, ValueError, TypeError):
        names += map(str, json.loads((out / _FIGURE_LIST).read_bytes()))
    with contextlib.suppress(UserError):
        runs = count_of(len(rows_in_file(out / RUNS)), "run")
        if f"<p>{runs}, from ".encode() in page:
            names.append(RUNS)
    return names


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _hash_of(path: Path) -> str | None:
    """The hash of a file, "" for a folder, or None if there is nothing at `path`."""
    if path.is_file():
        return _hash(path.read_bytes())
    if path.exists():
        return ""
    return None
