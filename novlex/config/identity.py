"""What identifies a run. Skipping goes by this rule, and so does pooling in the analysis."""

import hashlib
import json
from collections.abc import Collection, Mapping


def identifying(params: Mapping[str, str], locating: Collection[str]) -> dict[str, str]:
    """The params that determine the result.

    `locating` are the problem's settings that only say where its data is, for which
    `problem.data_digest` stands. Those at null are left out, so a new one changes no key.
    """
    ignored = {"threads", "force", "variation", *(f"problem.{name}" for name in locating)}
    is_informed = params.get("sampling.method") == "informed" and "sampler._target_" not in params
    if not is_informed or params.get("sampling.rate") == "1.0":
        ignored |= {"sampling.method", "sampling.interval", "sampling.probe_rate"}
    return {
        name: value
        for name, value in params.items()
        if name not in ignored and not name.startswith("tracking.") and value != "null"
    }


def key_of(params: Mapping[str, str], locating: Collection[str]) -> str:
    content = json.dumps(identifying(params, locating), sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:32]
