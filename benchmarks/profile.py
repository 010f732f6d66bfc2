"""Where a run's time goes, by instruction.

A second thread looks at the machine every half millisecond. The cell just above the top of `exec`
is the running instruction, unless that has pushed code, so loops get a little too much.
"""

import os
import threading
import time
from collections import Counter

from benchmarks.release import STRINGS
from novlex.evolution.loop import Evolution
from novlex.push.machine.cells import EXEC, FIRST_NAMED, opcode
from novlex.push.machine.core import TOPS
from novlex.push.syntax import NAMES
from novlex.sweep.jobs import sweep_from

_SECONDS_BETWEEN_LOOKS = 0.0005
_NAMES = {code: f"`{name}`" for code, name in NAMES.items() if code >= FIRST_NAMED}


def _profile(problem: str) -> tuple[Counter[str], float]:
    """How often each instruction was running, and the share of the time that errors took."""
    arguments = [f"problem={problem}", "preset=best", "budget.generations=12", "seed=1000"]
    evolution = Evolution(sweep_from(arguments).jobs[0].spec.settings)
    evolution.step()
    runner = evolution.training._runners.get()
    evolution.training._runners.put(runner)
    seen, seconds, evaluate = Counter[str](), Counter[str](), evolution.evaluate

    def timed(*arguments):
        seconds.update((generation := evaluate(*arguments)).evaluation.seconds)
        return generation

    def look() -> None:
        before = None
        while not evolution.finished:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            cells = runner._memory.cells
            if (now := (cells[:TOPS].sum(), cells[TOPS + EXEC])) != before:  # else it stands still
                code = opcode(int(cells[now[1]]))
                seen[_NAMES.get(code, "literals, lists and tags")] += 1
            before = now

    evolution.evaluate, looker = timed, threading.Thread(target=look)
    looker.start()
    while not evolution.finished:
        evolution.step()
    looker.join()
    return seen, seconds["errors"] / seconds.total()


def by_instruction() -> None:
    """PROBLEMS=a,b chooses the problems."""
    print("\n### The costliest instructions, in the first 12 generations' worth of preset=best\n")
    print("| | Errors, of evaluation | Of the interpreter's time |\n|---|--:|---|")
    for problem in os.environ.get("PROBLEMS", ",".join(STRINGS)).split(","):
        seen, errors = _profile(problem)
        shares = [f"{name} {count / seen.total():.0%}" for name, count in seen.most_common(8)]
        print(f"| {problem} | {errors:.0%} | {', '.join(shares)} |", flush=True)
