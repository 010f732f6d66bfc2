"""Plush genomes (Helmuth, Spector, McPhee and Shanabrook, 2016) and their translation."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from novlex.compiled.jit import entry
from novlex.errors import require
from novlex.push.instructions.own import OWN_FUNCTIONS
from novlex.push.instructions.world import WORLD_BLOCKS
from novlex.push.machine.vocabulary import CLOSE_ID, OPEN_ID, Programs, Vocabulary
from novlex.push.syntax import MAX_PROGRAM_POINTS, Program, blocks_of, read_atom, tokenize
from novlex.support.arrays import Array, Indices, Ints, positions_of, starts_of
from novlex.support.text import shorten


class Gene(NamedTuple):
    """One gene of a genome. A `Genome` is a list of them.

    Attributes:
        atom: An instruction, an input or a constant as program text, such as `"integer_add"`,
            `"in1"` or `"3"`.
        closes: How many open blocks end after it. Instructions such as `exec_if` open blocks.
    """

    atom: str
    closes: int = 0


Genome = list[Gene]


@dataclass(frozen=True)
class Genomes:
    """Many genomes, as flat arrays of atom ids and close counts, and where each starts."""

    atoms: Ints
    closes: Ints
    starts: Ints

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    def take(self, rows: Indices) -> "Genomes":
        positions, starts = positions_of(self.starts, rows)
        return Genomes(self.atoms[positions], self.closes[positions], starts)

    @staticmethod
    def join(parts: Sequence["Genomes"]) -> "Genomes":
        return Genomes(
            np.concatenate([part.atoms for part in parts]),
            np.concatenate([part.closes for part in parts]),
            starts_of(np.concatenate([part.lengths for part in parts])),
        )


@dataclass(frozen=True, eq=False)
class GeneTable:
    """Many genomes as flat arrays, which hold their genes one genome after another.

    Attributes:
        names: The atoms that occur, as text, in no particular order.
        atoms: For each gene, the place of its atom in `names`.
        closes: For each gene, its close count.
        starts: Where each genome starts in those two. The last entry is their length.
    """

    names: list[str]
    atoms: Ints
    closes: Ints
    starts: Ints

    @staticmethod
    def of(genomes: Genomes, vocabulary: Vocabulary) -> "GeneTable":
        """The table of genomes whose atoms are the ids of a vocabulary."""
        return GeneTable.trimmed(vocabulary.texts, genomes)

    @staticmethod
    def trimmed(names: Sequence[str], genomes: Genomes) -> "GeneTable":
        """The table of genomes whose atoms are places in `names`, less the names that none uses."""
        atoms, used = _numbered(genomes.atoms)
        kept = list(map(names.__getitem__, used.tolist()))
        return GeneTable(kept, atoms, genomes.closes.copy(), genomes.starts.copy())

    def take(self, rows: Indices) -> "GeneTable":
        """The table of only these genomes."""
        return self.trimmed(self.names, Genomes(self.atoms, self.closes, self.starts).take(rows))

    def genome(self, row: int) -> Genome:
        """One of the genomes, as a new list."""
        return self._genes[self.starts[row] : self.starts[row + 1]].tolist()

    @functools.cached_property
    def _genes(self) -> Array:
        # Equal genes share an object, since making one for each would take ten times as long.
        width = int(self.closes.max(initial=0)) + 1
        places, codes = _numbered(self.atoms * width + self.closes)
        distinct = (Gene(self.names[code // width], code % width) for code in codes.tolist())
        return np.fromiter(distinct, object, len(codes))[places]


def _numbered(values: Ints) -> tuple[Ints, Ints]:
    """For each value its place among the distinct ones, and those."""
    if int(values.max(initial=0)) > 8 * len(values):
        distinct, places = np.unique(values, return_inverse=True)
        return places, distinct
    occurs = np.bincount(values) > 0  # quicker than sorting
    return (np.cumsum(occurs) - 1)[values], np.flatnonzero(occurs)


def translate(genome: str, max_points: int = MAX_PROGRAM_POINTS) -> Program:
    """Turn a Plush genome into its program.

    Args:
        genome: The genome as text: a list with a map for each gene.
        max_points: A program with more points than this becomes `()`.

    Returns:
        The program.

    Raises:
        UserError: If the genome cannot be read.

    Example:
        >>> from novlex import push
        >>> print(push.translate("({:instruction exec_dup, :close 0} {:instruction 1, :close 1})"))
        (exec_dup (1))
    """
    vocabulary = Vocabulary()
    for name in WORLD_BLOCKS.keys() - OWN_FUNCTIONS.keys():  # nothing is run here
        vocabulary.define(name, item=0, blocks=WORLD_BLOCKS[name])
    programs = translate_all(read_genome(genome, vocabulary), vocabulary, max_points)
    return vocabulary.decode(programs[0])


def genome_of(program: Program) -> Genome:
    """The genome that is nearest to a program.

    A program from a genome comes back as it was. In any other, a block that is no list becomes one,
    and a list that is no block loses its parentheses.
    """
    atoms: list[str] = []
    closes: list[int] = []
    # What is open: for an instruction, how many blocks it still takes; for a list, None.
    open_parts: list[int | None] = []

    def end_item() -> None:
        """If the item that has just ended is a block, close it, and any that it completes."""
        while open_parts and (owed := open_parts[-1]):
            closes[-1] += 1
            open_parts[-1] = owed - 1
            if owed > 1:
                return
            open_parts.pop()

    for token in program.tokens:
        if token == "(":
            open_parts.append(None)
        elif token == ")":
            while open_parts[-1]:  # blocks that are missing stay empty
                end_item()
            open_parts.pop()
            end_item()
        else:
            atoms.append(token)
            closes.append(0)
            if blocks := blocks_of(token):
                open_parts.append(blocks)
            else:
                end_item()
    return list(map(Gene, atoms, closes))


def read_genome(text: str, vocabulary: Vocabulary) -> Genomes:
    form = "A genome is written ({:instruction exec_if, :close 0} {:instruction 1, :close 2})."
    tokens = tokenize(text)
    require(tokens[:1] == ["("] and tokens[-1] == ")", f"the genome is not a list. {form}")
    atoms: list[str] = []
    closes = []
    for begin in range(1, len(tokens) - 1, 6):
        gene = tokens[begin : begin + 6]
        fields = dict(zip(gene[1:5:2], gene[2:5:2], strict=False))
        require(
            (gene[0], gene[-1], set(fields)) == ("{", "}", {":instruction", ":close"})
            and fields[":close"].isdecimal(),
            f"cannot read gene {len(atoms) + 1}, {shorten(' '.join(gene))}. {form}",
        )
        atoms.append(read_atom(fields[":instruction"]).text)
        closes.append(min(int(fields[":close"]), 3 * len(tokens)))
    return Genomes(vocabulary.ids_of(atoms), np.array(closes, np.int64), starts_of([len(atoms)]))


def translate_all(genomes: Genomes, vocabulary: Vocabulary, max_points: int) -> Programs:
    """A program above `max_points` becomes `()`."""
    return Programs(
        *_translate(genomes.atoms, genomes.closes, genomes.starts, vocabulary.blocks, max_points)
    )


@entry
def _translate(
    atoms: Ints, closes: Ints, starts: Ints, blocks: Ints, max_points: int
) -> tuple[Ints, Ints]:
    size = 2 * len(starts)
    for atom in atoms:
        size += 1 + 2 * blocks[atom]
    tokens = np.empty(size, np.int64)
    token_starts = np.zeros(len(starts), np.int64)
    owed = np.empty(len(atoms) + 1, np.int64)  # for each open block, how many are to follow it
    end = 0
    for genome in range(len(starts) - 1):
        tokens[end] = OPEN_ID
        end += 1
        points, nesting, last = 1, 0, starts[genome + 1] - 1
        for gene in range(starts[genome], last + 1):
            opens = blocks[atoms[gene]]
            points += 1 + opens
            # Written without a branch: the parenthesis counts only if the atom opens a block.
            tokens[end], tokens[end + 1], owed[nesting] = atoms[gene], OPEN_ID, opens - 1
            end += 1 + (opens > 0)
            nesting += opens > 0
            to_close = closes[gene] if gene < last else points
            while (to_close > 0) & (nesting > 0):
                another = owed[nesting - 1] > 0
                tokens[end], tokens[end + 1] = CLOSE_ID, OPEN_ID
                end += 1 + another
                owed[nesting - 1] -= 1
                nesting -= not another
                to_close -= 1
        if points > max_points:
            end = token_starts[genome] + 1
        tokens[end] = CLOSE_ID
        end += 1
        token_starts[genome + 1] = end
    return tokens[:end], token_starts
