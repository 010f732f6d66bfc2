"""python -m novlex.diagnose selector=A,B [KEY=VALUE ...]: show what each selector is good at.

It evolves vectors of numbers on four diagnostics, with no programs and no store.
"""

import itertools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from novlex.errors import UserError, require
from novlex.support.arguments import CONFIG_DIR, whole_number
from novlex.support.folders import write_atomically
from novlex.support.text import count_of
from novlex.terminal.commands import read_arguments, run_command, show_help_if_asked

if TYPE_CHECKING:
    from novlex.selection import Selector

_KEYS = {
    "selector": "one or more selectors; by default lex,tourn,novlex",
    "selector.KEY": "one or more values of a setting that all of them have",
    "diagnostics": "any of exploitation,ordered-exploitation,contradictory-objectives,exploration",
    "traits": "how many numbers a genome has; by default 10",
    "generations": "by default 1500",
    "seeds": "how many runs of each; by default 5",
    "out": "the folder for the figure and the CSV file; by default diagnostics",
    CONFIG_DIR: "the folder with your own selectors",
}


def main(arguments: list[str]) -> int:
    show_help_if_asked(arguments, __doc__, _KEYS)
    # The imports take seconds. Made here, Ctrl-C during them gives no traceback.
    import pandas as pd
    from rich.progress import track

    from novlex.analysis.tables.formats import ReportTable
    from novlex.diagnose import scores, summary
    from novlex.diagnose.diagnostics import DIAGNOSTICS
    from novlex.experiments.overrides import override_key, split_off_config_dir
    from novlex.experiments.study.preparing import check_out
    from novlex.support.spreadsheet import to_csv
    from novlex.terminal.display import say
    from novlex.terminal.rounds import say_table

    config_dir, words = split_off_config_dir(arguments)
    overrides = [x for x in words if override_key(x).partition(".")[0] == "selector"]
    values = read_arguments([x for x in words if x not in overrides], __doc__, _KEYS)
    selectors = _selectors(overrides, config_dir)
    listed = values.get("diagnostics", ",".join(DIAGNOSTICS)).strip("[]").split(",")
    names = list(dict.fromkeys(name.strip() for name in listed))
    defaults = {"traits": scores.TRAITS, "generations": scores.GENERATIONS, "seeds": scores.SEEDS}
    sizes: dict[str, Any] = defaults | {x: whole_number(values, x) for x in defaults if x in values}
    check_out(out := Path(values.get("out", "diagnostics")).expanduser())

    runs = scores.scored_runs(selectors, names, **sizes)
    total, is_piped = len(selectors) * len(names) * sizes["seeds"], not sys.stdout.isatty()
    rows = pd.concat(track(runs, "Evolving", total, transient=True, disable=is_piped))
    means = summary.mean_scores(rows)
    title = ", ".join(count_of(size, name[:-1]) for name, size in sizes.items())
    say_table(ReportTable("diagnostics", title, "", means, [summary.final_grid(means)]))
    say(f"Higher is better. These are the last generation's {summary.INTERVALS}.")

    picture = summary.draw_curves(means, f"Diagnostics: {title}")
    files = {"csv": to_csv(rows).encode(errors="replace"), "png": picture.png, "pdf": picture.pdf}
    out.mkdir(parents=True, exist_ok=True)
    for ending, content in files.items():
        write_atomically(out / f"diagnostics.{ending}", content, durable=False)
    say(f"The curves are in {out / 'diagnostics.png'}, and beside it as PDF and CSV.")
    return 0


def _selectors(overrides: list[str], config_dir: str | None) -> dict[str, "Selector"]:
    """Build a selector for each combination of the overrides' values, and name it by them."""
    from novlex.config.composition import Composer
    from novlex.diagnose.scores import build_selector
    from novlex.experiments.overrides import method_name

    choices: dict[str, list[tuple[str, Any]]] = {}
    for each in Composer(config_dir).parse(["selector=lex,tourn,novlex", *overrides]):
        key = each.key_or_group
        require(not each.is_interval_sweep(), f"list the values of {key}, as in {key}=1,2.")
        if each.is_sweep_override():
            choices[key] = list(
                zip(each.sweep_string_iterator(), each.sweep_iterator(), strict=True)
            )
        else:
            choices[key] = [(each.get_value_element_as_str(), each.value())]
    selectors = {}
    for chosen in itertools.product(*choices.values()):
        texts, values = (dict(zip(choices, x, strict=True)) for x in zip(*chosen, strict=True))
        name = method_name([f"{key.removeprefix('selector.')}={x}" for key, x in texts.items()])
        try:
            selectors[name] = build_selector(values, config_dir)
        except UserError as error:  # a key applies to every selector, also to the default ones
            raise UserError(f"for the selector {texts['selector']}: {error}") from None
    return selectors


if __name__ == "__main__":
    run_command(main)
