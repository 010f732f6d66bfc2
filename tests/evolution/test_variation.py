from collections import Counter

import numpy as np
import pytest
from scipy import stats

from novlex import load_problem
from novlex.evolution.variation.genes import GeneSource
from novlex.push.machine.vocabulary import Vocabulary
from novlex.push.plush import Genomes
from novlex.support.arrays import starts_of
from tests.support import component

SHARES = ("alternation", "uniform_mutation", "close_mutation", "alternation_then_mutation")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def source():
    return GeneSource(load_problem("syllables"), Vocabulary())


def copies(source, atom, count=1000, length=200):
    size = count * length
    atoms = np.full(size, source.vocabulary.id_of(atom))
    return Genomes(atoms, np.ones(size, np.int64), starts_of([length] * count))


def only(operator, **settings):
    return component("variation", "paper", **dict.fromkeys(SHARES, 0) | {operator: 1} | settings)


def breed(variation, old, source, rng):
    return variation.breed(old, lambda count: rng.integers(len(old), size=count), source, rng)


def test_random_genomes_follow_the_stated_distributions(source, rng):
    genomes = source.genomes(2000, rng)
    assert (genomes.lengths.min(), genomes.lengths.max()) == (1, 400)
    shares = np.bincount(genomes.closes) / len(genomes.closes)
    assert shares == pytest.approx([0.772, 0.206, 0.021, 0.001], rel=0.15)
    texts = Counter(source.vocabulary.texts[atom] for atom in genomes.atoms)
    tags = Counter(text.rstrip("0123456789") for text in texts.elements() if text.startswith("tag"))
    # 141 instructions, 1 input, 2 makers of tags, 8 constants and 2 makers of constants.
    once = pytest.approx(len(genomes.atoms) / 154, rel=0.08)
    assert texts["in1"] == once and texts['"aeiouy"'] == once and tags.pop("tagged_") == once
    assert tags.total() == once
    assert set(tags) == {
        f"tag_{name}_" for name in ("exec", "integer", "boolean", "char", "string")
    }


def naive_alternation(a, b, longest, rng):
    current, other = (a, b) if rng.random() < 0.5 else (b, a)
    child, index = [], 0
    for _ in range(len(a) + len(b)):
        if index >= len(current) or len(child) > longest:
            break
        if rng.random() < 0.05:
            current, other, index = other, current, max(0, index + round(rng.normal(0, 10)))
        else:
            child.append(current[index])
            index += 1
    return child


def test_alternation_is_distributed_as_the_naive_one(rng):
    old = Genomes(np.arange(100), np.arange(100), starts_of([30, 70]))
    first, second = np.zeros(4000, np.int64), np.ones(4000, np.int64)
    children = only("alternation", alternation_rate=0.05).alternate(old, first, second, 60, rng)
    ours = np.split(children.atoms, children.starts[1:-1])
    naive = [naive_alternation(range(30), range(30, 100), 60, rng) for _ in range(4000)]
    for measure in (len, sum, lambda child: int((np.diff(child) != 1).sum())):
        samples = list(map(measure, ours)), list(map(measure, naive))
        assert stats.ks_2samp(*samples, method="asymp").pvalue > 0.001
    assert (children.closes == children.atoms).all() and children.lengths.max() == 61


def test_uniform_mutation_redraws_or_tweaks_one_gene_in_a_hundred(source, rng):
    children = breed(only("uniform_mutation"), copies(source, "500"), source, rng)
    changed = Counter(source.vocabulary.texts[atom] for atom in children.atoms)
    del changed["500"]
    tweaked = sum(count for text, count in changed.items() if text.isdigit())
    # A rounded Gaussian is 0 with probability 0.383.
    assert tweaked == pytest.approx(1000 * 0.617, rel=0.15)
    assert changed.total() - tweaked == pytest.approx(1000, rel=0.12)
    assert (children.closes == 1).all()


def test_tweaks(rng):
    variation = only("uniform_mutation")

    def tweaks(atom):
        return [variation.tweak(atom, rng) for _ in range(1000)]

    assert np.std(list(map(float, tweaks("1.5")))) == pytest.approx(1, abs=0.1)
    assert np.std([int(tag[9:]) for tag in tweaks("tag_exec_5000")]) == pytest.approx(100, abs=10)
    assert 9900 < max(int(tag[7:]) for tag in tweaks("tagged_0")) < 10_000
    assert tweaks("true").count("true") == pytest.approx(500, abs=60)
    assert tweaks('"é"').count('"é"') == pytest.approx(900, abs=40)


def test_close_mutation(source, rng):
    old = copies(source, "1")
    children = breed(only("close_mutation"), old, source, rng)
    assert np.bincount(children.closes) / 200_000 == pytest.approx([0.08, 0.9, 0.02], rel=0.06)
    assert (children.atoms == old.atoms).all() and (old.closes == 1).all()


def test_operators_get_their_shares(source, rng):
    asked = []

    def select(count):
        asked.append(count)
        return np.zeros(count, np.int64)

    variation = component("variation", "paper", mutation_rate=1, close_mutation_rate=1)
    old = copies(source, "integer_add", 5000, 5)
    children = variation.breed(old, select, source, rng)
    firsts = children.starts[:-1][children.lengths > 0]
    assert asked == [pytest.approx(8500, abs=130)]
    assert (children.closes[firsts] != 1).mean() == pytest.approx(0.1, abs=0.02)
    assert (children.atoms[firsts] != old.atoms[0]).mean() == pytest.approx(0.7, abs=0.03)


def test_umad_keeps_the_mean_size(source, rng):
    old = copies(source, "500", 2000, 100)
    children = breed(component("variation", "umad"), old, source, rng)
    kept = np.add.reduceat(children.atoms == old.atoms[0], children.starts[:-1], dtype=int)
    assert kept.mean() == pytest.approx(100 / 1.09, abs=0.3)
    assert kept.var() == pytest.approx(100 * 0.09 / 1.09**2, rel=0.15)
    assert children.lengths.mean() == pytest.approx(100, abs=0.4)


def test_umad_inserts_on_either_side(source, rng):
    old = copies(source, "500", 20_000, 1)
    children = breed(component("variation", "umad"), old, source, rng)
    pairs = children.starts[:-1][children.lengths == 2]
    is_old = children.atoms == old.atoms[0]
    assert (is_old[pairs] != is_old[pairs + 1]).all()
    assert is_old[pairs].mean() == pytest.approx(0.5, abs=0.05)


def test_oversized_children_are_replaced(source, rng):
    parts = [copies(source, "500", 1, length) for length in (800, 801, 3)]
    lengths = source.replace_oversized(Genomes.join(parts), rng).lengths
    assert (lengths[0], lengths[2]) == (800, 3) and lengths[1] <= 400
