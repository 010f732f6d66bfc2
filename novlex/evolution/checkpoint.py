"""A run's progress as a file: a NumPy archive of plain arrays, one of them JSON. No pickle."""

import io
import json
from pathlib import Path

import numpy as np

from novlex.errors import UserError
from novlex.evolution.progress import Progress
from novlex.push import parse
from novlex.push.machine.vocabulary import Vocabulary
from novlex.push.plush import Genomes
from novlex.support.folders import write_atomically

CHECKPOINT_FORMAT = 1


class DamagedCheckpointError(Exception):
    pass


def save_checkpoint(path: Path, key: str, progress: Progress, vocabulary: Vocabulary) -> None:
    genomes = progress.genomes
    used = np.bincount(genomes.atoms, minlength=1) > 0
    header = {
        "format": CHECKPOINT_FORMAT,
        "key": key,
        "atoms": [vocabulary.texts[atom] for atom in np.flatnonzero(used)],
        "archive": [str(program) for program in progress.archive],
        "history": progress.history,
        "executions": progress.executions,
        "best": str(progress.best),
        "solved": progress.solved,
    }
    content = io.BytesIO()
    np.savez(
        content,
        header=np.frombuffer(json.dumps(header).encode(), np.uint8),
        atoms=(np.cumsum(used) - 1)[genomes.atoms].astype(np.int32),
        closes=genomes.closes.astype(np.int32),
        starts=genomes.starts,
    )
    write_atomically(path, content.getvalue())


def load_checkpoint(path: Path, key: str, vocabulary: Vocabulary) -> Progress:
    """The archive's checksums catch damage. `key` identifies the run that it must belong to."""
    content = path.read_bytes()
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as file:
            header = json.loads(file["header"].tobytes())
            if header["format"] <= CHECKPOINT_FORMAT:
                if header["key"] != key:
                    raise ValueError("it belongs to another run")
                atoms = vocabulary.ids_of(header["atoms"])[file["atoms"]]
                return Progress(
                    Genomes(atoms, file["closes"].astype(np.int64), file["starts"]),
                    [parse(text) for text in header["archive"]],
                    header["history"],
                    header["executions"],
                    parse(header["best"]),
                    header["solved"],
                )
    except Exception as error:  # zipfile and NumPy have many ways of failing on damaged bytes
        raise DamagedCheckpointError(str(error) or type(error).__name__) from error
    raise UserError(f"{path} was written by a newer novlex. Upgrade novlex, or delete the file.")
