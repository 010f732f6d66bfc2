"""The rules for when a stored run can be used instead of running again."""

import itertools
import sys
from collections.abc import Collection, Mapping

from novlex.identity.fingerprints import Fingerprinter
from novlex.identity.keys import RunKeys, component_params, run_identity
from novlex.identity.origins import is_custom, is_user_module

# The built-in observers. None of them ever stops a run.
PASSIVE_TARGETS = {
    f"novlex.evolution.{name}"
    for name in ("Lineage", "HardCases", "Hyperselection", "InstructionUse")
}


def is_same_run(keys: RunKeys, key: str | None, identity: str | None, python: str | None) -> bool:
    """Return whether `keys` match a stored run, given its key, identity and Python tags."""
    if keys.identity == (identity or key):
        return True
    # Early releases stored no identity, and that of custom code differs between Python versions.
    version = f" {sys.version_info.major}.{sys.version_info.minor}."
    is_comparable = identity is not None and version in (python or version)
    return not is_comparable and keys.trusts_key and keys.key == key


def passive_observers(observers: Mapping[str, object]) -> list[str]:
    """List the names of the custom observers that cannot stop a run."""
    return [name for name, each in observers.items() if is_custom(each) and not _may_stop(each)]


def _may_stop(observer: object) -> bool:
    """Return whether the code that an observer uses names `stop`, or cannot all be inspected."""
    fingerprinter = Fingerprinter()
    fingerprinter.digest(observer)
    is_hidden = fingerprinter.opaque or any(map(is_user_module, fingerprinter.modules_unseen))
    is_foreign = not is_user_module(type(observer).__module__)
    return bool(is_hidden) or is_foreign or "stop" in fingerprinter.names


def was_stopped_by_component(stop_reason: str | None) -> bool:
    """Return whether a stored stop reason came from `Context.stop` and not from the budget."""
    return stop_reason is not None and not stop_reason.startswith("budget.")


def observer_names(params: Collection[str]) -> set[str]:
    """Return the names of the observers in a run's params."""
    return {name.split(".")[1] for name in params if name.startswith("observers.")}


def unobserved_identities(
    params: Mapping[str, str],
    locating: Collection[str],
    passive: Collection[str],
    stop_reason: str | None,
) -> set[str]:
    """Compute the identities of the runs with fewer observers that a finished run can replace.

    An observer that only watches changes no result, except under `budget.seconds`, where its time
    counts. A run cannot replace one with more observers, since it lacks their measurements.

    Args:
        params: The stored run's params.
        locating: Its problem's settings that only say where the data is.
        passive: What `passive_observers` gave when the run was stored.
        stop_reason: Why it was stopped early, if it was.
    """
    if params.get("budget.seconds", "null") != "null":
        return set()
    if was_stopped_by_component(stop_reason):  # a library may have called `stop` for the observer
        passive = ()
    removable = [
        component_params(params, f"observers.{name}")
        for name in observer_names(params)
        if name in passive or params.get(f"observers.{name}._target_") in PASSIVE_TARGETS
    ]
    identities = set()
    for count in range(1, len(removable) + 1):
        for chosen in itertools.combinations(removable, count):
            removed = set().union(*chosen)
            kept = {name: value for name, value in params.items() if name not in removed}
            identities.add(run_identity(kept, locating))
    return identities
