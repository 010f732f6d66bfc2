"""Comparisons in a store: each is an MLflow run, in an experiment beside that of its runs."""

from novlex.analysis.data.comparisons import Comparison, comparison_as_json, comparison_in
from novlex.support.text import count_of, printable, shorten
from novlex.tracking.findings import Finding, read_findings, save_finding
from novlex.tracking.store import Store

_ARTIFACT = "comparison.json"


def experiment_of_comparisons(experiment: str) -> str:
    return f"{shorten(experiment, 240)} comparisons"


def save_comparison(
    store: Store, experiment: str, comparison: Comparison, tags: dict[str, str]
) -> str:
    """Store a comparison, unless the store has it as far. Returns the ID of its experiment."""
    problems = count_of(len(comparison.problems), "problem")
    rounds = comparison.rounds.set_index("seeds")
    question = f"{comparison.method} against {comparison.against} on {problems}"
    finding = Finding(
        key=comparison.key,
        size=comparison.seeds,
        name=f"{question}: {comparison.verdict}",
        description=f"The verdict:\n\n    {' '.join(printable(str(comparison)).split())}",
        params={
            "method": comparison.method,
            "against": comparison.against,
            "problems": ", ".join(comparison.problems),
            "compare.by": comparison.by,
            "compare.margin": str(comparison.margin),
            "verdict": comparison.verdict,
            "seeds": str(comparison.seeds),
        },
        curves={name: rounds[name].to_dict() for name in rounds},
        tags=tags,
        artifact=(_ARTIFACT, comparison_as_json(comparison)),
    )
    return save_finding(store, experiment_of_comparisons(experiment), finding)


def stored_comparisons(store: Store, experiment: str) -> tuple[dict[str, Comparison], list[str]]:
    """An experiment's comparisons by their own run's ID, and a note on each that is unreadable."""
    texts, notes = read_findings(store, experiment_of_comparisons(experiment), _ARTIFACT)
    return {x: comparison_in(text, f"comparison {x}") for x, text in texts.items()}, notes
