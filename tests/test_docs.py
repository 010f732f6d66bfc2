"""The docs' examples run, and what they quote is current."""

import importlib
import inspect
import json
import re
import runpy
import shlex
import shutil
import sys

import pytest

from novlex import evolve
from novlex.analysis import load_runs
from novlex.push.reference import instruction_table
from novlex.support.components import option
from tests.support import PROBLEMS, ROOT, code_blocks, runs_in, store_in

PAGES = sorted(path.name for path in (ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if code_blocks(p, "python") and "instruction" not in p]
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    for block in code_blocks(page, "python"):
        exec(block, names)


@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page, "sh")])
def test_shell_examples(page, project, monkeypatch, capsys):
    monkeypatch.chdir(project)
    for folder in ("examples", "results"):
        shutil.copytree(ROOT / folder, project / folder)
    for block in code_blocks(page, "sh"):
        _, _, module, *arguments = shlex.split(block)
        # In this process, which saves seconds of importing for each.
        arguments += ["hydra/launcher=basic"] * ("-m" in arguments)
        monkeypatch.setattr(sys, "argv", [module, *arguments])
        monkeypatch.delitem(
            sys.modules, module if module == "novlex.run" else f"{module}.__main__", False
        )
        with pytest.raises(SystemExit) as ended:
            runpy.run_module(module, run_name="__main__")
        assert ended.value.code == 0 and capsys.readouterr().out
    if problem := {"tables.md": "smallest", "add-a-problem.md": "spread"}.get(page):
        assert [run.params["problem"] for run in runs_in(store_in(project))] == [problem]


def test_the_notebook_runs_and_shows_its_results():
    cells, names, shown = json.loads((ROOT / "examples/tour.ipynb").read_text())["cells"], {}, []
    for cell in (each for each in cells if each["cell_type"] == "code"):
        exec("".join(cell["source"][:-1]), names)
        shown.append(eval(cell["source"][-1], names))
    run, figure, outputs, comparison = shown
    assert "Solution for mirror-image" in run._repr_html_() and figure._repr_png_()
    assert outputs == (True, [False, True]) and comparison["count"].tolist() == [5, 5]
    published = load_runs(ROOT / "results/runs.csv").query("settings == '' and generations == 300")
    same = published.query("problem == 'mirror-image' and selector == 'lex' and seed == 1")
    assert run.digest == same.digest.item()


def test_the_python_page_has_every_promised_name():
    page = (ROOT / "docs" / "python.md").read_text()
    for package in (
        "",
        ".push",
        ".problems",
        ".selection",
        ".evolution",
        ".analysis",
        ".estimator",
    ):
        for name in importlib.import_module(f"novlex{package}").__all__:
            is_benchmark = f"novlex.problems.{name}" in map(target_of, PROBLEMS)
            assert is_benchmark or re.search(rf"\b{name}\b", page), name
    assert all(f"{name}=" in page for name in [*inspect.signature(evolve).parameters][:-1])


def target_of(problem):
    return option("problem", problem)["_target_"]


def test_the_guides_quote_the_examples():
    guides = "".join(
        (ROOT / "docs" / f"add-a-{what}.md").read_text() for what in ("selector", "problem")
    )
    files = [*ROOT.glob("examples/own/*.py"), *ROOT.glob("examples/own/*/*.yaml")]
    assert len(files) == 6 and all(file.read_text() in guides for file in files)


def test_the_table_of_instructions_is_the_registrys():
    assert (ROOT / "docs" / "instructions.md").read_text() == instruction_table() + "\n"


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), (page, target)
            if anchor:
                titles = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
                assert anchor in [
                    t.lower().replace(" ", "-").replace("'", "").replace("`", "").replace(".", "")
                    for t in titles
                ], anchor
