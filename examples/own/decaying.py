from dataclasses import dataclass

from numpy.random import Generator

from novlex.evolution import Context, Genome


@dataclass(frozen=True)
class DecayingMutation:
    """Replace each gene by a random one, with a probability that falls as the run goes on."""

    rate: float
    parent_count = 1

    def vary(self, parents: list[Genome], context: Context, rng: Generator) -> Genome:
        rate = context.trace["mutation_rate"] = self.rate * 0.99**context.generation
        return [context.random_gene(rng) if rng.random() < rate else gene for gene in parents[0]]
