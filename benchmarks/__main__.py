"""python -m benchmarks [--workloads FOLDER] [PART ...]"""

import argparse
import platform
from pathlib import Path

from benchmarks import (
    commands,
    generation,
    laws,
    parts,
    peers,
    profile,
    regression,
    release,
    scaling,
    selection,
    short_runs,
    small_tables,
    studies,
    suites,
    workloads,
    worlds,
)
from novlex.errors import require_choice
from novlex.support.cores import available_cores
from novlex.terminal.commands import run_command

ON_WORKLOADS = {
    "generation": generation.whole_generations,
    "shortcuts": generation.shortcuts,
    "selectors": generation.selectors,
    "baselines": selection.baselines,
    "sampling": generation.sampling,
    "edit-distances": generation.edit_distances,
    "peers": peers.lexicase_peers,
    "parallelism": scaling.parallelism,
    "growth": scaling.growth,
    "selector-growth": scaling.selector_growth,
    "simplification": scaling.simplification,
}
OF_COMMANDS = {
    "release": release.papers_problems,
    "release-strings": release.string_problems,
    "release-others": release.other_problems,
    "short-runs": short_runs.against_the_release,
    "finished-sweep": short_runs.nothing_left_to_do,
    "where-the-time-goes": short_runs.where_the_time_goes,
    "profile": profile.by_instruction,
    "lineage": parts.lineage_memory,
    "estimates": commands.estimates,
    "regression": regression.beside_the_peers,
    "formula-large": regression.large_table,
    "laws": laws.compare,
    "laws-noisy": laws.compare_with_noise,
    "ant": worlds.beside_deap,
    "small-tables": small_tables.presets,
    "parts": parts.own_parts,
    "problems": suites.all_problems,
    "start-up": commands.start_up,
    "tracking": commands.tracking,
    "planning": commands.planning,
    "report": commands.report,
    "analysis": commands.analysis,
    "study-report": studies.reporting,
    "false-winners": studies.false_winners,
    "false-winners-real": studies.false_winners_on_real_runs,
    "diagnostics": selection.every_selectors_diagnostics,
    "diagnostics-published": selection.published_diagnostics,
    "diagnostics-speed": selection.diagnostic_speed,
    "large-tables": commands.large_tables,
    "official-data": commands.official_data,
}


def main(arguments: list[str]) -> int:
    names = [*ON_WORKLOADS, *OF_COMMANDS]
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("parts", nargs="*", help=f"by default all of: {', '.join(names)}")
    parser.add_argument("--workloads", type=Path, help="a folder of PROBLEM.json.gz populations")
    options = parser.parse_args(arguments)
    chosen = options.parts or names
    for part in chosen:
        require_choice("part", part, names)
    print(f"{platform.platform()}, {available_cores()} cores, Python {platform.python_version()}")
    loaded = workloads.load(options.workloads) if ON_WORKLOADS.keys() & chosen else []
    for part in chosen:
        ON_WORKLOADS[part](loaded) if part in ON_WORKLOADS else OF_COMMANDS[part]()
    return 0


if __name__ == "__main__":
    run_command(main)
