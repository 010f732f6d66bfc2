"""A selector whose best setting is known: only at 3 does it choose the good programs."""

from dataclasses import dataclass

from novlex.selection import lexicase


@dataclass(frozen=True)
class Dial:
    setting: int

    def select(self, scored, count, rng):
        if self.setting == 13:
            raise RuntimeError("unlucky")
        if self.setting == 3:
            return lexicase(scored.errors, count, rng)
        return [0] * count
