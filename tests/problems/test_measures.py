import re

import numpy as np
import pytest

from novlex import load_problem
from novlex.push.syntax import literal
from tests.naive import edit_distance


def printing(text):
    return f"({literal(text)} print_string)"


@pytest.mark.parametrize("alphabet", ["ab", "abcdefghé😀"])
def test_edit_distance_equals_the_naive_one(alphabet):
    rng = np.random.default_rng(0)
    texts = [
        "".join(rng.choice(list(alphabet), size))
        for size in [0, 1, 5, 20, 63, 64, 65, 128, 129, 200]
    ]
    outputs = [*texts, "".join(rng.choice(list(alphabet), 500)), "z" * 300 + texts[3]]
    cases = [{"input1": "", "output1": text} for text in texts]
    errors = load_problem("double-letters").evaluate(list(map(printing, outputs)), cases).errors
    assert errors.tolist() == [
        [edit_distance(output, text) for text in texts] for output in outputs
    ]


def test_edit_distance_passes_over_only_what_cannot_matter_in_long_outputs():
    rng = np.random.default_rng(0)

    def in_stretches():
        """Of few symbols each, some of which share a class: a and á."""
        units = ["".join(rng.choice(list("1áa2 b\n"), rng.integers(1, 4))) for _ in range(5)]
        return "".join(unit * int(rng.choice([1, 9, 70])) for unit in units)

    texts = ["".join(rng.choice(list("1áa2 b"), size)) for size in [1, 4, 30, 64, 70, 140]]
    outputs = [in_stretches() for _ in range(12)] * 2  # repeats are recalled
    cases = [{"input1": "", "output1": text} for text in texts]
    errors = load_problem("double-letters").evaluate(list(map(printing, outputs)), cases).errors
    assert errors.tolist() == [[edit_distance(x, text) for text in texts] for x in outputs[:12]] * 2


def test_edit_distance_at_5000_characters():
    cases = [{"input1": "", "output1": "ab" * 2500}]
    errors = load_problem("double-letters").evaluate([printing("ba" * 2500)], cases).errors
    assert errors.tolist() == [[2]]


@pytest.mark.parametrize(
    ("printed", "error"),
    [("is 5", 3), ("-1 \n", 3), ("+2", 0), ("x2", 1000), ("- 2x", 1000), ("", 1000),
     ("2147483647", 2**31 - 3), ("2147483648", 1000), ("9" * 40, 1000)],
)  # fmt: skip
def test_the_last_word_counts_syllables_if_it_is_an_integer(printed, error):
    case = {"input1": "aa", "output1": "The number of syllables is 2"}
    assert load_problem("syllables").evaluate([printing(printed)], [case]).errors[0, 1] == error


@pytest.mark.parametrize(
    ("printed", "errors"),
    [
        ("a b\nc", [0, 0]),
        ("a b\r\nc\r\n\n", [2, 0]),
        ("\na b c d\n ", [1, 3]),
        ("\x1c a b\nc", [0, 0]),
    ],
)
def test_lines_and_words_are_counted(printed, errors):
    case = {"input1": "a b c", "input2": 2, "output1": "a b\nc"}
    result = load_problem("x-word-lines").evaluate([printing(printed)], [case])
    assert result.errors[0, 1:].tolist() == errors


def test_float_errors_are_rounded_half_up():
    case = {"input1": [0.0], "output1": 0.0}
    result = load_problem("vector-average").evaluate(["(0.00004)", "(0.03125)", "()"], [case])
    assert result.errors.ravel().tolist() == [0, 0.0313, 10**6]


def plain_even_squares_errors(output, expected):
    lines = re.sub(r"(\r?\n)+\Z", "", output)
    lines = re.split(r"\r?\n", lines) if lines else []
    numbers = [int(line) for line in lines if re.fullmatch(r"-?\d+", line)]
    squares = list(map(int, expected.split()))
    gaps = [abs(x - y) if abs(x) < 2**31 else 100 for x, y in zip(numbers, squares, strict=False)]
    return [
        edit_distance(output, expected),
        abs(len(squares) - len(numbers)) + len(lines) - len(numbers),
        sum(gaps) + 100 * (len(squares) - len(gaps)),
    ]


def test_errors_shared_between_cases_equal_those_of_each_case_alone():
    rng, problem = np.random.default_rng(0), load_problem("even-squares")
    pieces = ["4", "16", "36", "-7", "x", "\n", "\n", "\n", "\r\n", "9" * 12]
    texts = ["".join(rng.choice(pieces, size)) for size in [0, 1, 3, 9, 20, 40, 40, 70, 70, 90]]
    texts += [problem.answer(900), texts[5]]
    cases = [{"input1": n, "output1": problem.answer(n)} for n in [1, 5, 17, 700, 1700, 700, 2000]]
    programs, outputs = [], []
    for text in texts:  # one output on every case, and then one that depends on the case
        programs += [printing(text), f"({printing(text)} in1 print_integer)"]
        outputs += [[text] * len(cases), [f"{text}{case['input1']}" for case in cases]]
    assert problem.evaluate(programs, cases).errors.tolist() == [
        [
            error
            for output, case in zip(own, cases, strict=True)
            for error in plain_even_squares_errors(output, case["output1"])
        ]
        for own in outputs
    ]
