from novlex.problems import Kind, Problem


class Spread(Problem):
    """The gap between two integers."""

    inputs = ("integer", "integer")
    outputs = ("integer",)

    def answer(self, a, b):
        return abs(a - b)

    def random_kinds(self):
        return [Kind(lambda rng: rng.integers(-100, 101, size=2), train=1, test=1)]

    def literals(self):
        return [0, lambda rng: int(rng.integers(-10, 11))]

    def case_errors(self, case, output):
        return [10**6 if output is None else (output - case["output1"]) ** 2]
