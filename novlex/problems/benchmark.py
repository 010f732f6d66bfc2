"""What the ten problems of PSB1 (Helmuth and Spector, GECCO 2015) have in common."""

from dataclasses import dataclass

from novlex.evaluation.signature import Case
from novlex.problems.problem import Problem
from novlex.problems.tables import official


@dataclass(frozen=True, kw_only=True)
class Benchmark(Problem):
    locating = ("data",)

    data: str | None = None  # a folder of the official data sets, to use instead of the generator

    def cases(self, seed: int = 0) -> tuple[list[Case], list[Case]]:
        if self.data is None:
            return super().cases(seed)
        files = official.find_files(self.data, self.name)
        return official.sample(files, self.signature, self.train_size, self.test_size, seed)

    def data_digest(self) -> str | None:
        return None if self.data is None else official.find_files(self.data, self.name).digest
