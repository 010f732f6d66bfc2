"""python -m novlex: list the commands."""

import sys

from novlex import __version__
from novlex.support.commands import run_command

COMMANDS = {
    "run": "Evolve programs, in one run or a sweep, and log them to MLflow",
    "ui": "Browse the runs",
    "analysis": "Make tables, figures and a report from the runs",
    "verify": "Repeat a stored run, and compare",
    "export": "Write a run's best program as an MLflow model",
    "problems": "List the benchmark problems",
    "push": "Run a Push program",
}


def main(arguments: list[str]) -> int:
    is_mistake = arguments not in ([], ["-h"], ["--help"])
    lines = [f"  python -m novlex.{name:<10}{purpose}" for name, purpose in COMMANDS.items()]
    opening = "error: a command follows a dot." if is_mistake else f"novlex {__version__}."
    stream = sys.stderr if is_mistake else sys.stdout
    print(f"{opening} Each of these has --help:\n", *lines, sep="\n", file=stream)
    return 2 if is_mistake else 0


if __name__ == "__main__":
    run_command(main)
