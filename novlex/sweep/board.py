"""How a sweep and its workers talk: through files, which works across a cluster too."""

import os
import pickle
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from novlex.config.spec import ResolvedConfig
from novlex.support.folders import write_atomically
from novlex.tracking.costs import Cost

ACTIVE = ("waiting", "running", "simplifying")
COMPLETE = ("finished", "skipped")
ENDED = (*COMPLETE, "failed")


@dataclass
class Status:
    """How a job stands, and at the end its result."""

    key: str  # its run's identity
    state: str = "queued"  # then one of ACTIVE, and at last one of COMPLETE, failed or killed
    generation: int | None = None
    share_done: float = 0.0
    best_error: float | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    cost: Cost | None = None
    program: str | None = None
    formula: str | None = None
    run_id: str | None = None
    forced_attempt: str | None = None
    digest: str | None = None
    error: str | None = None
    undelivered: str | None = None  # why the store does not have all of the run yet
    is_refused: bool = False  # as opposed to an outage
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Order:
    """A job as it was planned."""

    key: str
    config: dict[str, Any]
    planned: dict[str, Any]  # the fields of its `ResolvedConfig` that a worker takes as they are

    @staticmethod
    def of(spec: ResolvedConfig) -> "Order":
        names = ("content_params", "swept", "trusts_key", "preset", "preset_params", "own_yaml")
        return Order(
            spec.identity, spec.public_config, {name: getattr(spec, name) for name in names}
        )


@dataclass(frozen=True)
class Board:
    """A folder in which orders wait under their numbers, until a worker claims them.

    Each signal to the workers is the deletion of a file, which works even on a full disk.
    """

    folder: Path

    def open(self) -> None:
        for name in ("status", "orders", "claimed"):
            (self.folder / name).mkdir(parents=True)
        for name in ("go", "open"):
            (self.folder / name).touch()

    def place(self, number: int, order: Order) -> None:
        write_atomically(self.folder / "orders" / str(number), pickle.dumps(order), durable=False)

    def waiting(self) -> list[int]:
        """The numbers of the orders that no worker has claimed, lowest first."""
        return sorted(int(name) for name in os.listdir(self.folder / "orders") if name.isdecimal())

    def claim(self, number: int) -> Order | None:
        """Take an order. None if it was withdrawn, or another worker was quicker."""
        if self._move(number, "orders", "claimed"):
            return self.claimed(number)
        return None

    def claimed(self, number: int) -> Order | None:
        """An order that was claimed before, as by a job that has been requeued since."""
        try:
            return pickle.loads((self.folder / "claimed" / str(number)).read_bytes())
        except FileNotFoundError:
            return None

    def put_back(self, number: int) -> None:
        self._move(number, "claimed", "orders")

    def withdraw(self, number: int) -> bool:
        """Remove an order, and say whether that was in time."""
        try:
            (self.folder / "orders" / str(number)).unlink()
        except FileNotFoundError:
            return False
        return True

    def _move(self, number: int, source: str, target: str) -> bool:
        try:
            (self.folder / source / str(number)).rename(self.folder / target / str(number))
        except FileNotFoundError:
            return False
        return True

    def close(self) -> None:
        """Say that no more orders will come."""
        (self.folder / "open").unlink(missing_ok=True)

    @property
    def is_open(self) -> bool:
        return (self.folder / "open").exists()

    def ask_to_stop(self) -> None:
        (self.folder / "go").unlink(missing_ok=True)

    @property
    def stopping(self) -> bool:
        return not (self.folder / "go").exists()

    def post(self, status: Status) -> None:
        try:
            content = pickle.dumps(status)
            write_atomically(self.folder / "status" / status.key, content, durable=False)
        except OSError:
            # The launcher brings back the last status too, but only once the workers are done.
            if status.state in ENDED:
                self.close()

    def posted_keys(self) -> set[str]:
        return {name for name in os.listdir(self.folder / "status") if not name.startswith(".")}

    def read(self, key: str) -> Status | None:
        try:
            return pickle.loads((self.folder / "status" / key).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
