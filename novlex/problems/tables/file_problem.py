"""A problem whose cases are the rows of the user's files."""

import dataclasses
import functools
import hashlib
import itertools
import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from novlex.errors import require, require_choice
from novlex.evaluation.measures import MEASURES, Measure
from novlex.evaluation.signature import Case, Signature
from novlex.problems import draws
from novlex.problems.problem import MAX_CASES, Problem, usual_measure
from novlex.problems.tables.columns import Reading, typed_rows
from novlex.problems.tables.decoding import read_text
from novlex.problems.tables.parsing import Columns, Row, Table, parse_table
from novlex.push import Char
from novlex.push.instructions.registry import INSTRUCTIONS
from novlex.push.machine.cells import LITERAL, TAG, TYPE_NAMES
from novlex.push.syntax import read_atom
from novlex.support.streams import Stream, generator
from novlex.support.text import count_of, normal_name

MAX_FILE_BYTES = 100 * 10**6

MAKERS = {
    "random_integer": lambda rng: draws.integer(rng, -100, 100),
    "random_float": lambda rng: rng.uniform(-100, 100),
    "random_boolean": draws.boolean,
    "random_char": draws.visible_char,
    "random_string": lambda rng: draws.text(rng, 0, 20),
}
_USUAL_CONSTANTS: dict[str, list[Any]] = {
    "integer": [0, 1, MAKERS["random_integer"]],
    "float": [0.0, 1.0, MAKERS["random_float"]],
    "boolean": [MAKERS["random_boolean"]],
    "char": [Char(" "), MAKERS["random_char"]],
    "string": [""],
    "vector_integer": [[]],
    "vector_float": [[]],
}
_BRINGS = {"string": ["char"], "vector_float": ["float"], "print": ["string", "char"]}
_FITS = {
    "mismatch": TYPE_NAMES,
    "difference": ("integer", "float", "char"),
    "levenshtein": ("string", "print", "vector_integer", "vector_float"),
}
_ENDINGS = (".gz", ".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson")


@dataclass(frozen=True, kw_only=True)
class FileProblem(Problem):
    """conf/problem/file.yaml explains the settings. Those left at None follow from the files."""

    locating = ("train", "test", "encoding", "decimal", "newline_escapes", "input_columns",
                "output_columns")  # fmt: skip

    train: str | None
    test: str | None
    test_share: float
    name: str | None  # type: ignore[assignment]
    input_columns: list[str] | None
    output_columns: list[str] | None
    input_types: list[str] | None
    output_types: list[str] | None
    types: list[str] | None  # type: ignore[assignment]
    instructions: list[str] | None
    constants: list[Any] | None
    errors: list[str] | None
    encoding: str | None
    decimal: str | None
    newline_escapes: bool
    train_size: int = field(init=False, default=0)
    test_size: int = field(init=False, default=0)

    def __post_init__(self) -> None:
        require(self.train, "problem=file needs its cases. Add problem.train=FILE.")
        require(0 < self.test_share < 1, "problem.test_share must lie between 0 and 1.")
        if self.decimal is not None:
            require_choice("problem.decimal", self.decimal, ["point", "comma"])
        signature, train, test, _ = self._contents
        held_back = 0 if test else min(len(train) - 1, max(1, round(self.test_share * len(train))))
        require(
            test or held_back,
            f"{self.train} has one case, so none can be held back. Add more, or give problem.test.",
        )
        in_files = {*signature.inputs, *signature.outputs, "boolean"}
        in_files.update(*(_BRINGS.get(kind, []) for kind in list(in_files)))
        for key, value in {
            "name": self.name or _stem(str(self.train)),
            "inputs": signature.inputs,
            "outputs": signature.outputs,
            "types": [t for t in TYPE_NAMES if t in in_files] if self.types is None else self.types,
            "train_size": len(train) - held_back,
            "test_size": len(test) or held_back,
        }.items():
            object.__setattr__(self, key, value)
        super().__post_init__()
        # Fail now, before a run is started.
        self.instruction_set(), self.literals(), self.measures()

    @functools.cached_property
    def _contents(self) -> tuple[Signature, list[Case], list[Case], list[str]]:
        notes: list[str] = []
        tables = [self._read(path, notes) for path in (self.train, self.test) if path]
        first, count = tables[0], len(tables[0].inputs)
        for table in tables[1:]:
            require(
                list(map(normal_name, table.names)) == list(map(normal_name, first.names)),
                f"{table.path} has the columns {', '.join(table.names)}, but {first.path} has "
                f"{', '.join(first.names)}. Give both files the same columns.",
            )
        stated = _stated_types("input", self.input_types, first.inputs)
        stated += _stated_types("output", self.output_types, first.outputs)
        mark = {"point": ".", "comma": ","}.get(self.decimal or "")
        types, rows = typed_rows(tables, stated, Reading(mark, self.newline_escapes))
        signature = Signature(tuple(types[:count]), tuple(types[count:]), names=tuple(first.names))
        sets = [[signature.record(row[:count], row[count:]) for row in each] for each in rows]

        named = [f"{name}: {kind}" for name, kind in zip(first.names, types, strict=True)]
        notes.insert(0, f"{', '.join(named[:count])} -> {', '.join(named[count:])}")
        for table in tables:
            notes += _notes_on(table, self.newline_escapes)
        return signature, sets[0], sets[1] if self.test else [], notes

    @property
    def signature(self) -> Signature:
        optional = hasattr(self, "case_errors")
        return dataclasses.replace(self._contents[0], labels_are_optional=optional)

    def _read(self, name: str, notes: list[str]) -> Table:
        path, columns = Path(name).expanduser(), Columns(self.input_columns, self.output_columns)

        def all_rows(rows: Iterable[Row]) -> list[Row]:
            taken = list(itertools.islice(rows, MAX_CASES + 1))
            require(
                len(taken) <= MAX_CASES,
                f"{path} has over {MAX_CASES:,} rows, the limit. Use a sample of them.",
            )
            return taken

        parse = functools.partial(parse_table, path, columns=columns, choose=all_rows)
        return read_text(path, parse, notes, self.encoding, MAX_FILE_BYTES, can_name_encoding=True)

    def cases(self, seed: int = 0) -> tuple[list[Case], list[Case]]:
        _, train, test, _ = self._contents
        if test:
            return list(train), list(test)
        held = set(generator(seed, Stream.DATA).permutation(len(train))[: self.test_size].tolist())
        return [c for i, c in enumerate(train) if i not in held], [train[i] for i in sorted(held)]

    def data_digest(self) -> str:
        return hashlib.sha256(json.dumps(self._contents[1:3]).encode()).hexdigest()

    def notes(self) -> list[str]:
        sizes = f"{self.train_size:,} training cases, {self.test_size:,} test cases"
        if not self.test:
            sizes += ", held back at random by the seed because there is no problem.test"
        return [*self._contents[3], sizes + "."]

    def instruction_set(self) -> list[str]:
        if self.instructions is None:
            return super().instruction_set()
        for name in self.instructions:
            require_choice("instruction in problem.instructions", name, INSTRUCTIONS)
        return sorted(set(self.instructions))

    def literals(self) -> list[Any]:
        if self.constants is None:
            return [each for kind in self.all_types for each in _USUAL_CONSTANTS.get(kind, [])]
        return [_constant(each) for each in self.constants]

    def measures(self) -> list[Measure]:
        names = self.errors or [usual_measure(kind) for kind in self.outputs]
        require(
            len(names) == len(self.outputs),
            f"problem.errors needs {count_of(len(self.outputs), 'measure')}, one for each output.",
        )
        for name, kind in zip(names, self.outputs, strict=True):
            fitting = [measure for measure, kinds in _FITS.items() if kind in kinds]
            require_choice(f"error measure for an output of type {kind}:", name, fitting)
        return [Measure(*MEASURES[name], output=index) for index, name in enumerate(names)]


def _stem(path: str) -> str:
    name = Path(path)
    while name.suffix.lower() in _ENDINGS:
        name = Path(name.stem)
    return name.name


def _stated_types(role: str, types: list[str] | None, names: list[str]) -> list[str | None]:
    if types is None:
        return [None] * len(names)
    require(
        len(types) == len(names),
        f"problem.{role}_types needs one type, or auto, for each of: {', '.join(names)}.",
    )
    choices = ["auto", *TYPE_NAMES[1 : None if role == "output" else -1]]
    for kind in types:
        require_choice(f"type in problem.{role}_types", kind, choices)
    return [None if kind == "auto" else kind for kind in types]


def _constant(entry: Any) -> Any:
    if not isinstance(entry, str):
        return entry
    if entry in MAKERS:
        return MAKERS[entry]
    advice = (
        f"cannot read {entry!r} in problem.constants. Write a number, true, false, a vector, "
        f"""'"a string"', '\\c' for a character, or one of {", ".join(MAKERS)}."""
    )
    require(entry[:1] in tuple('"\\[+-0123456789') or entry in ("true", "false"), advice)
    atom = read_atom(entry)
    require(LITERAL <= atom.opcode < TAG, advice)
    return atom.value


def _notes_on(table: Table, newline_escapes: bool) -> list[str]:
    notes = []
    if table.ignored:
        notes.append(f"{table.path.name}: these columns are not used: {', '.join(table.ignored)}.")
    if table.delimiter:
        if empty := [row for row, cells in table.rows if not any(cells)]:
            rows = ", ".join(map(str, empty[:5])) + (", ..." if len(empty) > 5 else "")
            notes.append(f"{table.path.name}: row {rows} counts as a case of empty strings.")
        if not newline_escapes and any("\\n" in cell for _, cells in table.rows for cell in cells):
            notes.append(
                f"{table.path.name}: \\n is read as two characters. "
                "If it means a newline, set problem.newline_escapes=true."
            )
    return notes
