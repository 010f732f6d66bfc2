"""Whole generations against those of the first release, taken in turn from the same runs."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.measuring import print_table
from benchmarks.workloads import TEN
from novlex.support.folders import cache_folder

RELEASE = "37454eb"
_ROOT = Path(__file__).resolve().parent.parent
_FIRST_COUNTED = 5
# It takes a step for each line that it reads, and works with either version.
_STEPPER = """
import sys, time
from novlex.evolution.loop import Evolution
from novlex.sweep.plan import plan_from

evolution = Evolution(plan_from(sys.argv[1:]).jobs[0].spec.settings)
for _ in sys.stdin:
    started = time.perf_counter()
    row = evolution.step()
    print(time.perf_counter() - started, row["fingerprint"], evolution.finished, flush=True)
"""


def _released_code() -> Path:
    folder = cache_folder() / f"release-{RELEASE}"
    if not (folder / "novlex").exists():
        archive = subprocess.check_output(["git", "-C", _ROOT, "archive", RELEASE])
        folder.mkdir(exist_ok=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def _compare(*arguments: str) -> dict[str, float]:
    steppers = [
        subprocess.Popen(
            [sys.executable, "-c", _STEPPER, *arguments],
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for folder in (_released_code(), _ROOT)
    ]
    seconds: list[list[float]] = []
    finished = "False"
    while finished == "False":
        replies = []
        for stepper in steppers:
            print(file=stepper.stdin, flush=True)
            replies.append(stepper.stdout.readline().split())
        (_, then, finished), (_, now, _) = replies
        assert then == now, f"{arguments} differs from the release"
        seconds.append([float(reply[0]) for reply in replies])
    for stepper in steppers:
        stepper.communicate()
    counted = seconds[_FIRST_COUNTED:]
    then, now = (1000 * sum(each) / len(counted) for each in zip(*counted, strict=True))
    return {"generations": len(counted), "then, ms": then, "now, ms": now, "then / now": then / now}


def against_the_release() -> None:
    last = f"budget.generations={os.environ.get('GENERATIONS', 80)}"
    rows = {name: _compare(f"problem={name}", last) for name in TEN}
    print_table(f"A generation of novlex at seed 0, against {RELEASE}", rows)
