"""python -m novlex.push.reference: the docs' table of instructions, from the registry."""

from collections import defaultdict

from novlex.push.instructions.registry import INSTRUCTIONS

_INTRODUCTION = """Arguments are written bottom to top, so in `a b` the top is `b`.
`i`, `j` and `n` come from `integer`. `x`, `y` and `z` are the next items on `exec`, in the order in
which they run. A number in brackets is how many blocks the instruction opens in a genome.

| Instructions | Effect |
|---|---|"""


def instruction_table() -> str:
    names = defaultdict(list)
    for name, entry in INSTRUCTIONS.items():
        names[entry.effect].append(f"`{name}`" + (f" ({entry.blocks})" if entry.blocks else ""))
    rows = [f"| {', '.join(alike)} | {effect} |" for effect, alike in names.items()]
    return "\n".join([_INTRODUCTION, *rows])


if __name__ == "__main__":
    print(instruction_table())
