"""Ordinary files that are easy to misread."""

import bz2
import datetime
import decimal
import lzma
import zipfile

import openpyxl
import pandas as pd
import pytest
from omegaconf import OmegaConf

from novlex import UserError, load_problem
from novlex.problems.tables import workbook
from tests.support import DATA

INPUTS = DATA / "inputs"


def read(table, **settings):
    problem = load_problem("file", train=table, test=table, **settings)
    return problem.signature, [list(case.values()) for case in problem.cases(0)[0]]


def book(path, rows, merged=(), change=lambda xml: xml):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    for cell_range in merged:
        made.active.merge_cells(cell_range)
    made.save(path)
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, content in parts.items():
            new.writestr(name, change(content) if "sheet1" in name else content)
    return path


@pytest.mark.parametrize("settings", [{}, {"output_columns": ["y"]}])
def test_a_header_cell_may_hold_a_line_break(settings, tmp_path):
    assert len(read(INPUTS / "two-line-header.csv", **settings)[0].inputs) == 2
    (file := tmp_path / "t.csv").write_text('A 5" title\n"a\nb\nc";"d\ne";y\n1;2;3\n4;5;6\n')
    assert read(file, **settings)[1] == [[1, 2, 3], [4, 5, 6]]


def test_a_merged_range_has_its_value_in_every_cell(tmp_path):
    assert [row[-1] for row in read(INPUTS / "merged.xlsx")[1]] == ["cat"] * 3 + ["dog"] * 3
    rows = [["Title"], ["a", "b", "y"], [1, None, 2], [None, None, 3]]
    assert read(book(tmp_path / "t.xlsx", rows, ["A1:C1", "A3:B4"]))[1] == [[1, 1, 2], [1, 1, 3]]


def test_a_cell_without_a_value_is_refused_where_it_is_used(tmp_path):
    with pytest.raises(UserError, match=r"cell [A-Z]\d+ is a formula.*spreadsheet program"):
        read(INPUTS / "uncalculated.xlsx")
    rows = [["a", "b", "y"], [1, "=A2", "x"], [2, "=A3", "#DIV/0!"]]
    zeros = book(tmp_path / "t.xlsx", rows, change=lambda xml: xml.replace(b"<v />", b"<v>0</v>"))
    with pytest.raises(UserError, match="B2 is a formula"):
        read(zeros)
    with pytest.raises(UserError, match="C3 holds the error #DIV/0!"):
        read(zeros, input_columns=["a"])
    assert read(book(zeros, rows[:2]), input_columns=["a"])[1] == [[1, "x"]]


def test_only_cells_with_content_count_towards_the_limits(tmp_path, monkeypatch):
    assert len(read(INPUTS / "painted.xlsx")[1]) == 20
    long = book(tmp_path / "long.xlsx", [["a", "y"]] + [[1, 2]] * 200)
    wide = book(tmp_path / "wide.xlsx", [["a", "y"], {1: 1, 2: 2, 12_000: 3}])
    monkeypatch.setattr(workbook, "MAX_ROWS", 100)
    monkeypatch.setattr(openpyxl, "load_workbook", None)  # so they are refused before it is called
    for file, message in [(long, "over 100 rows"), (wide, "12,000 columns")]:
        with pytest.raises(UserError, match=message):
            read(file)


def test_a_cover_sheet_points_to_the_others():
    other = openpyxl.load_workbook(INPUTS / "cover-sheet.xlsx").sheetnames[1]
    with pytest.raises(UserError, match=rf"also has {other}.*problem\.sheet"):
        read(INPUTS / "cover-sheet.xlsx")
    assert read(INPUTS / "cover-sheet.xlsx", sheet=other)[1]


def test_a_named_index_of_a_parquet_file_is_an_input(tmp_path):
    assert read(INPUTS / "named-index.parquet")[0].input_names[0] == "k"
    frame, file = pd.DataFrame({"a": [5, 6], "y": [7, 8]}), tmp_path / "t.parquet"
    for index, first in [
        (pd.RangeIndex(2, 8, 3, name="k"), [2, 5, 7]),
        (pd.Index([9, 3]), [5, 7]),
        (pd.MultiIndex.from_tuples([(1, 2), (3, 4)], names=[None, "k"]), [2, 5, 7]),
    ]:
        frame.set_axis(index).to_parquet(file)
        assert read(file)[1][0] == first
    assert "its index, a, is not" in str(
        load_problem("file", train=frame.assign(b=1).set_index("a")).notes()
    )


def test_cells_are_the_same_from_parquet_and_from_a_workbook(tmp_path):
    day, rows = datetime.datetime(2020, 1, 2), [["2020-01-02 00:00:00", "a\nb", 12]]
    frame = pd.DataFrame({"day": [day], "text": ["a\nb"], "y": [decimal.Decimal(12)]})
    frame.to_parquet(tmp_path / "t.parquet")
    book(tmp_path / "t.xlsx", [list(frame), [day, "a_x000D_\nb", 12]])
    for name in ("t.parquet", "t.xlsx"):
        signature, found = read(tmp_path / name)
        assert found == rows and signature.outputs == ("integer",)


def test_other_formats_are_named(tmp_path):
    pd.DataFrame({"a": [1], "y": [2]}).to_feather(tmp_path / "Feather")
    (tmp_path / "bzip2").write_bytes(bz2.compress(b"a,y\n1,2\n"))
    (tmp_path / "xz").write_bytes(lzma.compress(b"a,y\n1,2\n"))
    (tmp_path / "XML").write_text('<?xml version="1.0"?>\n<Error><Code>AccessDenied</Code></Error>')
    (tmp_path / "folder").mkdir()
    for path in tmp_path.iterdir():
        with pytest.raises(UserError, match=f" is [a-z ]*{path.name}"):
            read(path)


def test_the_exact_name_wins(tmp_path):
    frame = pd.DataFrame({"v": [1, 2], "V": [3, 4], "x_1": [5, 6]})
    frame.to_json(tmp_path / "t.jsonl", orient="records", lines=True)
    for table in (frame, tmp_path / "t.jsonl"):
        assert read(table, output_columns=["V"])[1][0] == [1, 5, 3]
    with pytest.raises(UserError, match="no column x1"):
        read(frame, input_columns=["x_1", "x1"], output_columns=["V"])
    with pytest.raises(UserError, match="same columns"):
        load_problem("file", train=frame, test=frame[["V", "v", "x_1"]], output_columns=["x_1"])


def test_any_sequence_is_a_list():
    frame = pd.DataFrame({"a": [1, 2], "b": [3, 4]})
    for names in (OmegaConf.create(["b"]), frame.columns[1:], frame.columns.to_numpy()[1:]):
        assert read(frame, output_columns=names)[0].output_names == ["b"]
