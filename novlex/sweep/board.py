"""How a sweep and its workers talk: through files, which works across a cluster too."""

import contextlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from novlex.config.spec import ResolvedConfig
from novlex.support.folders import write_atomically

ACTIVE = ("waiting", "running", "simplifying")
COMPLETE = ("finished", "skipped")


@dataclass
class Status:
    key: str
    state: str = "queued"  # then one of ACTIVE, and at last one of COMPLETE, failed or killed
    generation: int | None = None
    share_done: float = 0.0
    best_error: float | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    program: str | None = None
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

    config: dict[str, Any]
    planned: dict[str, Any]  # the fields of its `ResolvedConfig` that a worker takes as they are

    @staticmethod
    def of(spec: ResolvedConfig) -> "Order":
        names = ("content_params", "swept", "trusts_key", "preset", "preset_params")
        return Order(spec.public_config, {name: getattr(spec, name) for name in names})


@dataclass(frozen=True)
class Board:
    folder: Path

    def open(self) -> None:
        (self.folder / "status").mkdir(parents=True)
        (self.folder / "orders").mkdir()
        (self.folder / "go").touch()

    def place(self, number: int, order: Order) -> None:
        (self.folder / "orders" / str(number)).write_text(
            yaml.safe_dump(vars(order), sort_keys=False)
        )

    def order(self, number: int) -> Order:
        return Order(**yaml.safe_load((self.folder / "orders" / str(number)).read_text()))

    def ask_to_stop(self) -> None:
        # Deleting works even on a full disk.
        (self.folder / "go").unlink(missing_ok=True)

    @property
    def stopping(self) -> bool:
        return not (self.folder / "go").exists()

    def post(self, status: Status) -> None:
        # The launcher brings back the last status too, so a lost one costs only some display.
        with contextlib.suppress(OSError):
            content = json.dumps(vars(status)).encode()
            write_atomically(self.folder / "status" / status.key, content, durable=False)

    def posted_keys(self) -> set[str]:
        return {path.name for path in self.folder.glob("status/[!.]*")}

    def read(self, key: str) -> Status | None:
        try:
            return Status(**json.loads((self.folder / "status" / key).read_bytes()))
        except (OSError, ValueError):
            return None
