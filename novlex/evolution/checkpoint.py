"""A run's state as a file: a NumPy archive of plain arrays, one of them JSON. No pickle."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from novlex.errors import UserError
from novlex.evolution.state import RunState
from novlex.push import parse
from novlex.push.machine.vocabulary import Vocabulary
from novlex.push.plush import Genomes
from novlex.support.folders import write_atomically

CHECKPOINT_FORMAT = 2
_NOT_IN_FORMAT_1: dict[str, Any] = {"survivors": 0, "memory": {}, "sampling": {}}


class DamagedCheckpointError(Exception):
    pass


def save_checkpoint(path: Path, key: str, state: RunState, vocabulary: Vocabulary) -> None:
    genomes, arrays = state.candidates, dict[str, Any]()
    used = np.bincount(genomes.atoms, minlength=1) > 0
    header = {
        "format": CHECKPOINT_FORMAT,
        "key": key,
        "atoms": [vocabulary.texts[atom] for atom in np.flatnonzero(used)],
        "archive": [str(program) for program in state.archive],
        "history": state.history,
        "executions": state.executions,
        "best": str(state.best),
        "solved": state.solved,
        "survivors": len(genomes) - len(state.genomes),
        "memory": _packed(state.memory, arrays),
        "sampling": _packed(state.sampling, arrays),
    }
    content = io.BytesIO()
    np.savez(
        content,
        header=np.frombuffer(json.dumps(header).encode(), np.uint8),
        atoms=(np.cumsum(used) - 1)[genomes.atoms].astype(np.int32),
        closes=genomes.closes.astype(np.int32),
        starts=genomes.starts,
        **arrays,
    )
    write_atomically(path, content.getvalue())


def _packed(values: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    """Python's numbers as they are. NumPy's go to `arrays`, and are named in their place."""
    packed = dict(values)
    for name, value in values.items():
        if isinstance(value, np.ndarray | np.generic):
            packed[name] = {"array": f"array{len(arrays)}", "scalar": isinstance(value, np.generic)}
            arrays[packed[name]["array"]] = value
    return packed


def _unpacked(packed: dict[str, Any], file: Any) -> dict[str, Any]:
    return {
        name: file[each["array"]][() if each["scalar"] else ...] if isinstance(each, dict) else each
        for name, each in packed.items()
    }


def load_checkpoint(path: Path, key: str, vocabulary: Vocabulary) -> RunState:
    """The archive's checksums catch damage. `key` identifies the run that it must belong to."""
    content = path.read_bytes()
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            header = _NOT_IN_FORMAT_1 | json.loads(file["header"].tobytes())
            if header["format"] <= CHECKPOINT_FORMAT:
                if header["key"] != key:
                    raise ValueError("it belongs to another run")
                atoms = vocabulary.ids_of(header["atoms"])[file["atoms"]]
                genomes = Genomes(atoms, file["closes"].astype(np.int64), file["starts"])
                rows = np.split(np.arange(len(genomes)), [len(genomes) - header["survivors"]])
                return RunState(
                    genomes.take(rows[0]),
                    [parse(text) for text in header["archive"]],
                    header["history"],
                    header["executions"],
                    parse(header["best"]),
                    header["solved"],
                    genomes.take(rows[1]),
                    _unpacked(header["memory"], file),
                    _unpacked(header["sampling"], file),
                )
    except Exception as error:  # zipfile and NumPy have many ways of failing on damaged bytes
        raise DamagedCheckpointError(str(error) or type(error).__name__) from error
    raise UserError(f"{path} was written by a newer novlex. Upgrade novlex, or delete the file.")
