"""python -m novlex.run [-m] problem=... selector=... budget=... seed=..."""

from novlex.support.commands import run_command


def main(arguments: list[str]) -> int:
    # Imported here, so that Ctrl-C during these seconds gives no traceback.
    from novlex.sweep.jobs import sweep_from
    from novlex.sweep.terminal import run_sweep

    return run_sweep(sweep_from(arguments))


if __name__ == "__main__":
    run_command(main)
