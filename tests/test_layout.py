import ast
import importlib.util
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support import ROOT

PACKAGES = [
    "support", "compiled", "usercode", "identity", "push", "evaluation", "regression", "problems",
    "worlds", "selection", "evolution", "config", "tracking", "archive", "sweep", "analysis",
    "experiments", "diagnose", "terminal",
]  # fmt: skip
LIBRARIES = {
    "mlflow": {"tracking"},
    "hydra": {"config", "sweep", "terminal"},
    "numba": {"compiled", "usercode"},
    "llvmlite": {"compiled"},
    "optuna": {"experiments"},
}
EXCEPTIONS = {
    ("support/route.py", "worlds"),  # where released pickles look for Route
    ("evaluation/solution.py", "worlds"),  # a solution in a world has a route
    ("experiments/study/in_threads.py", "terminal"),  # Python callers get a progress bar
}


def imports_in(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in node.names:
                yield (prefix + name.name).removeprefix("novlex.").partition(".")[0]


def test_a_package_imports_only_from_those_above_it():
    upward = set()
    for place, package in enumerate(PACKAGES):
        root = ROOT if package == "analysis" else ROOT / "novlex"
        forbidden = {*PACKAGES[place + 1 :], *(x for x in LIBRARIES if package not in LIBRARIES[x])}
        for file in (root / package).rglob("*.py"):
            if file.name != "__main__.py":  # an entry point
                name = file.relative_to(root).as_posix()
                upward |= {(name, each) for each in forbidden & set(imports_in(file))}
    assert upward == EXCEPTIONS
    assert {x.parent.name for x in ROOT.glob("novlex/*/__init__.py")} == {*PACKAGES} - {"analysis"}


def test_tables_and_figures_do_not_import_each_other_and_statistics_only_numbers():
    def text_of(package):
        return "".join(file.read_text() for file in (ROOT / "analysis" / package).glob("*.py"))

    assert "analysis.figures" not in text_of("tables") and "analysis.tables" not in text_of(
        "figures"
    )
    assert "analysis.data" not in text_of("statistics")


def test_only_the_analysis_and_the_configs_come_from_outside_the_package():
    names = ["analysis", "conf", "tests", "novlex", "benchmarks"]
    assert [x for x in names if importlib.util.find_spec(f"novlex.{x}")] == names[:2]


@pytest.mark.slow
def test_the_wheel_has_every_file_and_works_from_another_folder(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("novlex", "conf", "analysis", "results"):
        shutil.copytree(ROOT / name, source / name, True, shutil.ignore_patterns("__pycache__"))
    # The wheel has the baseline, and none of the archives in folders beside its batches.
    other_archives = tuple(f"results/{x.parent.name}/" for x in ROOT.glob("results/*/runs.csv"))
    expected = {
        "novlex/" + name.removeprefix("novlex/").replace("results/", "analysis/data/baseline/")
        for name in (file.relative_to(source).as_posix() for file in source.rglob("[!.]*.*"))
        if not name.startswith(other_archives)
    }
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    script = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    subprocess.run([sys.executable, "-c", script], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected
        wheel.extractall(site)
    arguments = [sys.executable, "-m", "novlex.run", "budget=long", "--cfg", "job"]
    assert "generations: 1000" in subprocess.check_output(arguments, cwd=site, text=True)


def test_make_takes_a_supported_python_or_says_that_there_is_none(tmp_path):
    def make():
        command = [shutil.which("make"), "-s", "-f", ROOT / "Makefile", ".venv/bin/python"]
        return subprocess.run(
            command, cwd=tmp_path, env={"PATH": tmp_path}, capture_output=True, check=False
        )

    def install(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    too_new = "import sys; sys.version_info = (3, 15, 0)"
    install("python3", f'exec {sys.executable} -c "{too_new}; $2"')
    assert make().stderr.startswith(b"error: novlex needs Python 3.11 to 3.14.")
    install("python3.12", 'echo "$@" > asked')
    assert make().returncode == 0 and (tmp_path / "asked").read_text() == "-m venv .venv\n"
