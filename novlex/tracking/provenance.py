"""Where a run came from: the code, the libraries and the machine."""

import functools
import json
import platform
import subprocess
from importlib import metadata
from pathlib import Path

import novlex

COMMAND_TAG = "novlex.command"
_LIBRARIES = ("numpy", "numba", "llvmlite", "hydra-core", "omegaconf", "mlflow")


@functools.cache
def environment() -> dict[str, str]:
    """As tags."""
    facts = {
        "version": novlex.__version__,
        **_git(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "platform": platform.platform(),
        **{f"library.{name}": metadata.version(name) for name in _LIBRARIES},
    }
    return {f"novlex.{name}": value for name, value in facts.items()}


def _git() -> dict[str, str]:
    root = Path(novlex.__file__).resolve().parent.parent

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    try:
        if (root / ".git").exists():
            dirty = bool(git("status", "--porcelain", "--untracked-files=no"))
            return {"git_commit": git("rev-parse", "HEAD"), "git_dirty": str(dirty).lower()}
        # pip notes the commit when it installs from a repository.
        origin = json.loads(metadata.distribution("novlex").read_text("direct_url.json") or "{}")
        return {"git_commit": origin["vcs_info"]["commit_id"], "git_dirty": "false"}
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError, KeyError):
        return {}
