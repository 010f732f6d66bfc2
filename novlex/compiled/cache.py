"""Where compiled kernels are kept.

Numba notices a change only in the file of a cached function, not in what that function calls.
So each set of sources gets a folder of its own, named by their hash.
"""

import functools
import hashlib
import sys
from pathlib import Path

import numba

from novlex.folders import cache_folder

_PACKAGE = Path(__file__).resolve().parent.parent

# The rooms whose code can end up in a room's kernels, besides its own and `compiled`.
_BUILT_ON = {"problems": ["push"], "evolution": ["push"]}


@functools.cache
def kernel_folder(room: str, bounds_checks: bool) -> Path:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {bounds_checks}".encode())
    for name in ["compiled", *_BUILT_ON.get(room, []), room]:
        for source in sorted((_PACKAGE / name).rglob("*.py")):
            digest.update(source.read_bytes())
    folder = cache_folder() / "kernels" / f"{room}-{digest.hexdigest()[:16]}"
    folder.mkdir(parents=True, exist_ok=True)
    return folder
