"""What a paper calls each built-in component, and what it cites. references.yaml has the papers."""

import functools
from collections.abc import Mapping
from importlib import resources
from typing import Any

import yaml

from novlex import problems
from novlex.analysis.data.settings import parse_param
from novlex.analysis.study.document import cite
from novlex.problems.benchmark import Benchmark, Psb2Benchmark
from novlex.selection.epsilon import NONE, form_of

Params = Mapping[str, str]

# By class: the words for it, and then the keys of its papers.
_COMPONENTS = {
    "BatchLexicase": ("batch lexicase selection", "aenugu2019batch"),
    "Dalex": ("diversely aggregated lexicase selection", "ni2024dalex"),
    "FitnessSharing": ("implicit fitness sharing", "mckay2000sharing"),
    "Knobelty": ("knobelty selection", "kelly2019knobelty"),
    "Lexicase": ("lexicase selection", "helmuth2015lexicase"),
    "MapElites": ("MAP-Elites", "mouret2015elites"),
    "NeighborLexicase": ("novelty-lexicase selection with nearest neighbours", "jundt2019novelty"),
    "NoveltyLexicase": ("novelty-lexicase selection", "jundt2019novelty"),
    "NoveltyOnlyLexicase": ("lexicase selection on novelty scores alone", "jundt2019novelty"),
    "NoveltySearch": ("novelty search", "lehman2011novelty"),
    "Pareto": ("Pareto selection on error and novelty", "mouret2011novelty"),
    "Plexicase": ("probabilistic lexicase selection", "ding2023plexicase"),
    "ProgressiveMinimalCriteria": ("progressive minimal criteria novelty search", "gomes2012pmcns"),
    "Proportionate": ("fitness-proportionate selection", "koza1992genetic"),
    "RandomSelection": ("uniformly random selection",),
    "Tournament": ("tournament selection",),
    "WeightedSum": ("a weighted sum of fitness and novelty", "cuccu2011novelty"),
    "AlternationAndMutation": ("alternation and uniform mutation",),
    "Umad": ("uniform mutation by addition and deletion", "helmuth2018umad"),
}
_WORLDS = {
    "santa-fe": ("the artificial ant", "koza1992genetic"),
    "los-altos": ("the artificial ant", "koza1992genetic"),
    "medium-maze": ("a deceptive maze", "lehman2010programs"),
    "hard-maze": ("a deceptive maze", "lehman2010programs"),
}


@functools.cache
def references() -> dict[str, dict[str, Any]]:
    """Return the BibTeX fields of each paper, by its key."""
    file = resources.files("novlex.analysis.study") / "references.yaml"
    return yaml.safe_load(file.read_text(encoding="utf-8"))


def is_set(params: Params, key: str) -> bool:
    """Check that a param is present, and neither null nor false."""
    return params.get(key, "null") not in ("null", "false")


def _built_in_class(params: Params, group: str) -> str:
    """Return the name of a component's class, or "" if the class is not novlex's."""
    target = params.get(f"{group}._target_", "")
    return target.rpartition(".")[2] if target.startswith("novlex.") else ""


def _describe_by_name(params: Params, group: str) -> str:
    """Name a component for which there is no description, as in "the custom selector mine"."""
    kind = group if _built_in_class(params, group) else f"custom {group}"
    return f"the {kind} {params.get(group) or params.get(f'{group}._target_')}"


def describe_component(params: Params, group: str) -> str:
    """Name a run's "selector" or "variation", with a citation unless it is a custom one."""
    name = _built_in_class(params, group)
    if name not in _COMPONENTS:
        return _describe_by_name(params, group)
    words, *keys = _COMPONENTS[name]
    if (form := form_of(parse_param(params.get(f"{group}.epsilon", "null")))) != NONE:
        if name == "Lexicase":
            return f"{form} ε-lexicase selection" + cite("lacava2019epsilon")
        return f"{words}{cite(*keys)} with a {form} ε{cite('lacava2019epsilon')}"
    return words + cite(*keys)


def describe_sampling(params: Params) -> str:
    """Say which training cases a generation is evaluated on, or return "" if it is all of them."""
    sizes = []
    if (rate := float(params.get("sampling.rate", 1))) < 1:
        sizes.append(f"{100 * rate:g}%")
    if is_set(params, "sampling.cases"):
        sizes.append(f"at most {params['sampling.cases']}")
    cases = f"{' and '.join(sizes)} of the training cases"
    if is_set(params, "sampler._target_"):
        return _describe_by_name(params, "sampler") + (f" for {cases}" if sizes else "")
    if not sizes:
        return ""
    kind = "random down-sampling" + cite("hernandez2019subsampling")
    if params.get("sampling.method") == "informed":
        kind = "informed down-sampling" + cite("boldi2024informed")
    return f"{kind} to {cases}"


def describe_origin(params: Params) -> str:
    """Say where a built-in problem comes from, or return "" for any other problem."""
    name = _built_in_class(params, "problem")
    if name and params.get("problem.map") in _WORLDS:
        words, key = _WORLDS[params["problem.map"]]
        return words + cite(key)
    problem = getattr(problems, name, object)
    if issubclass(problem, problems.Feynman):
        return "from the Feynman equations" + cite("udrescu2020feynman")
    if issubclass(problem, Psb2Benchmark):
        return "from the second program synthesis benchmark suite" + cite("helmuth2021psb2")
    if issubclass(problem, Benchmark):
        return "from the general program synthesis benchmark suite" + cite("helmuth2015psb1")
    return ""
