"""Taking a run to its end. The commands, `evolve` and `verify` all do that here."""

from novlex.evolution.conclusion import Conclusion, conclude
from novlex.evolution.loop import Evolution


class StopRequestedError(Exception):
    """The run is to be interrupted. It can be resumed."""


class Watcher:
    """Receives a run's progress: a progress bar, or a sweep's worker."""

    def check(self) -> None:
        """Called where the run can be interrupted. Raise StopRequestedError to do that."""

    def show(self, state: str, evolution: Evolution | None = None) -> None:
        """The run is now waiting, running or simplifying."""

    def after_generation(self, evolution: Evolution) -> None:
        """A generation has ended. Its row is the last of the history."""

    def note(self, text: str) -> None:
        """Show the user a message."""


def run_to_end(evolution: Evolution, watcher: Watcher | None = None) -> Conclusion:
    """Take the generations that are left, and then simplify and test the solution."""
    watcher = watcher or Watcher()
    while not evolution.finished:
        evolution.step()
        watcher.after_generation(evolution)
        if not evolution.finished:
            watcher.check()
    if evolution.state.solved:
        watcher.show("simplifying", evolution)
    return conclude(evolution, watcher.check)
