"""A problem that reaches every instruction, and the programs that need the most memory."""

from novlex.evaluation.signature import INPUT_TYPES, OUTPUT_TYPES
from novlex.problems import Kind, Problem, draws
from novlex.push.instructions.registry import INSTRUCTIONS
from novlex.push.machine.cells import STACK_NAMES, TYPE_NAMES


def _inputs(rng):
    def few():
        return rng.integers(-1, 3, rng.integers(4))

    text = draws.text(rng, 0, 4, {"1 a\n": 1.0})
    return [
        rng.integers(-1, 5),
        rng.integers(3) / 2,
        draws.boolean(rng),
        "a1"[rng.integers(2)],
        text,
        few(),
        few() / 2,
        [draws.text(rng, 0, 1, {"1a": 1.0}) for _ in range(rng.integers(3))],
    ]


class Everything(Problem):
    inputs = INPUT_TYPES
    outputs = OUTPUT_TYPES

    @classmethod
    def with_limits(cls, step_limit, max_points):
        return cls(
            name="everything", types=list(TYPE_NAMES), step_limit=step_limit, max_points=max_points,
            max_initial_genes=max_points // 4, train_size=12, test_size=1,
            instruction_suite="psb1",
        )  # fmt: skip

    def answer(self, *inputs):
        return (*inputs[:-1], "")

    def random_kinds(self):
        return [Kind(_inputs, 1, 1)]

    def literals(self):
        return [1, 2.5, [1, 2], [], "a b", 10**12, ["a", "1"], "1.5"]

    def instruction_set(self):
        # More inputs and more control than evolution starts with, so that cases part often.
        names = sorted(INSTRUCTIONS)
        control = [name for name in names if "exec" in name and name != "exec_flush"]
        return names + 2 * control + 12 * [f"in{number}" for number in range(1, 9)]


HUGE = 10**12
LONGEST = '"' + "a " * 2500 + '"'
LONGEST_VECTOR = "[" + " ".join(["-123456.78901234567"] * 5000) + "]"
LONGEST_STRINGS = "[" + '"' + "\\n" * 5000 + '" ' + '"a" ' * 4999 + "]"
DEEP = "(" * 20_000 + "1" + ")" * 20_000
GROWING_IN_EACH_LANE = [
    '(in5 exec_y (string_dup string_concat string_dup "" "ab" string_replace '
    "string_dup print_string))",
    "(in5 exec_y (string_dup string_concat string_dup string_parse_to_chars in1 string_yank))",
    "(in6 exec_y (vector_integer_dup vector_integer_concat "
    "vector_integer_dup vector_integer_pushall))",
    f'(in8 in5 vector_string_conj "{"a" * 2400}" vector_string_conj exec_y '
    "(vector_string_dup print_vector_string))",
    # The lanes never part, so all of them write past the arena's limit in one step.
    f'("{"a" * 4000}" in5 string_concat exec_y string_reverse)',
]
WORST = [
    f"(exec_y ({LONGEST} string_parse_to_chars))",
    f"(exec_y ({LONGEST} string_split))",
    f"(exec_y ({LONGEST} char_allfromstring))",
    f"(exec_y ({LONGEST_VECTOR} vector_float_pushall))",
    f"(exec_y ({LONGEST_VECTOR} vector_float_reverse))",
    *GROWING_IN_EACH_LANE,
    f"(exec_y (print_exec [{f'{-HUGE} ' * 5000}] print_exec ({LONGEST} {LONGEST}) print_newline))",
    f"(exec_y (print_exec {LONGEST_VECTOR} {LONGEST_VECTOR} print_vector_float))",
    f"(exec_y (print_exec {LONGEST_STRINGS} {LONGEST_STRINGS} print_vector_string))",
    f"(exec_y ({LONGEST_STRINGS} vector_string_pushall))",
    f'(exec_y ("{"9" * 5000}" float_fromstring))',
    f'(exec_y ("0x{"f" * 4990}p-9" float_fromstring))',
    "(exec_y (-5e-324 string_fromfloat -1.2345678901234567e-308 string_fromfloat))",
    f"(9 exec_do*times ({LONGEST} string_sort string_capitalize))",
    f"(9 exec_do*times ({LONGEST_VECTOR} vector_float_sort))",
    "(exec_y (" + "exec_dup (" * 30 + "1" + ")" * 32,
    '(in5 exec_y (\\a string_conjchar "b c" string_swap string_concat "" "d" string_replacefirst))',
    f'(9 exec_do*times ({LONGEST} "a" "" string_replace {LONGEST} " a" "" string_replace))',
    f'({LONGEST} {LONGEST} string_contains {LONGEST} "b" string_contains)',
    "(exec_y (" + "1 " * 300 + "))",
    "(exec_y (" + "exec_y " * 1000 + "))",
    "(exec_y (exec_dup (" + "exec_dup " * 2000 + ")))",
    f"(exec_y ({HUGE} exec_do*times))",
    "(" + "1 " * 600 + "exec_y (2 exec_do*times exec_swap) (1 2 3))",
    "(exec_y (exec_s (exec_s) (exec_s) (exec_dup exec_s)))",
    f"(exec_eq {DEEP} {DEEP} print_exec {DEEP} {DEEP})",
    "(" + " ".join(f"in1 tag_integer_{number}" for number in range(1000)) + ")",
    *(
        f"(in1 in2 in3 in4 in5 [1] [1.0] in8 exec_y "
        f"({HUGE} {name}_dup_times {HUGE} {name}_dup_items "
        f"{HUGE} {name}_yank {HUGE} {name}_shove {-HUGE} {name}_yankdup))"
        for name in STACK_NAMES
    ),
]
