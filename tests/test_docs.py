"""The docs' examples run, and what they quote is current."""

import re
import runpy
import shlex
import shutil
import sys

import pytest

from novlex.push.reference import instruction_table
from tests.support import ROOT, code_blocks, runs_in, store_in

PAGES = sorted(path.name for path in (ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if code_blocks(p, "python") and "instruction" not in p]
)
def test_python_examples(page):
    for block in code_blocks(page, "python"):
        exec(block, {"__name__": __name__})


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
    if page == "add-a-problem.md":
        assert [run.params["problem"] for run in runs_in(store_in(project))] == [
            "smallest",
            "spread",
        ]


def test_the_guides_quote_the_examples():
    guides = "".join(
        (ROOT / "docs" / f"add-a-{what}.md").read_text() for what in ("selector", "problem")
    )
    files = [*ROOT.glob("examples/own/*.py"), *ROOT.glob("examples/own/*/*.yaml")]
    assert len(files) == 4 and all(file.read_text() in guides for file in files)


def test_the_table_of_instructions_is_the_registrys():
    assert (ROOT / "docs" / "instructions.md").read_text() == instruction_table() + "\n"


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), (page, target)
            if anchor:
                titles = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
                assert anchor in [t.lower().replace(" ", "-").replace("'", "") for t in titles], (
                    anchor
                )
