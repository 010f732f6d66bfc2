"""How whoever waits for a run follows it, and stops it."""

from novlex.evolution.loop import Evolution


class StopRequestedError(Exception):
    pass


class Watcher:
    """Whoever waits for a run."""

    def check(self) -> None:
        """Called where the run can stop and resume. Raise StopRequestedError to stop it."""

    def show(self, state: str, evolution: Evolution | None = None) -> None:
        """The run is waiting, running or simplifying."""

    def after_generation(self, evolution: Evolution) -> None:
        """Its row is the last of the history."""

    def note(self, text: str) -> None:
        """Something for the user to read."""
