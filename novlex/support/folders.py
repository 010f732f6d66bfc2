"""Where novlex keeps files of its own, and how it writes them safely."""

import getpass
import os
import tempfile
import uuid
from pathlib import Path


def cache_folder() -> Path:
    """For what can be made again: compiled kernels and fetched histories."""
    if chosen := os.environ.get("NOVLEX_CACHE_DIR"):
        return _first_writable(Path(chosen))
    return _first_writable(Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "novlex")


def state_folder() -> Path:
    """For checkpoints of runs whose tracking store is not a local file."""
    return _first_writable(Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state") / "novlex")


def _first_writable(preferred: Path) -> Path:
    try:
        folder = preferred.expanduser().absolute()
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except (OSError, RuntimeError):
        pass
    folder = Path(tempfile.gettempdir()) / f"novlex-{getpass.getuser()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    # Compiled code is loaded from here, so another user's folder will not do.
    if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
        return Path(tempfile.mkdtemp(prefix="novlex-"))
    return folder


def write_atomically(path: Path, content: bytes, durable: bool = True) -> None:
    """Replace `path` whole or not at all. `durable` also waits until the disk has it."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)
