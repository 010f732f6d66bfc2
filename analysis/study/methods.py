"""The methods paragraphs of a study, which are made from the settings that were run."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from novlex.analysis.data.settings import built_in, differences_in
from novlex.analysis.data.study import NEVER, StudyResult, cell_params
from novlex.analysis.study.citations import (
    Params,
    describe_component,
    describe_origin,
    describe_sampling,
    is_set,
)
from novlex.analysis.study.document import cite, join_words, ref
from novlex.analysis.tables.setup import DERIVED_PARAMS
from novlex.identity.lookup import PASSIVE_TARGETS
from novlex.problems import FileProblem
from novlex.problems.kinds import LAW, infer_kind
from novlex.support.text import count_of

_NOT_SETTINGS = (*DERIVED_PARAMS, ".trace")  # endings of params; a trace changes no result
# The descriptions of the components and the budget state these in words.
_IN_WORDS = (
    "selector", "variation", "sampler", "sampling.rate", "sampling.cases", "sampling.method",
    "budget.population", "budget.generations", "budget.seconds", "budget.patience",
    "budget.solutions", "variation.addition_rate",
)  # fmt: skip
_MOST_SETTINGS = 6  # of one method in a sentence; with more, it refers to the table
_REGRESSION_KEYS = {
    "problem.terms": "With problem.terms, a program's prediction is the least-squares sum of up to "
    "that many of its outputs.",
    "problem.refinement": "With problem.refinement, that share of the executions goes to a local "
    "search, which starts partly from the population's terms, fits all constants by the "
    "Levenberg-Marquardt method, and supplies the run's formula.",
}
_WINS = {
    "success": "it alone succeeds",
    "executions": "it succeeds and the other fails or needs more program executions",
    "seconds": "it succeeds and the other fails or needs more seconds",
    "error": "its best program has the lower mean error on the test cases",
}


def methods_paragraphs(result: StudyResult) -> list[str]:
    """Describe the problems, the methods and the test, in a paragraph each."""
    return [_problems_paragraph(result), _methods_paragraph(result), _test_paragraph(result)]


def differing_settings(result: StudyResult) -> dict[str, dict[str, str]]:
    """Return, for each method, its values of the settings in which the methods differ."""
    keys = _differing_keys(result)
    return {
        method: {
            key: _merge_over_problems({k: _format_value(v, key) for k, v in by_problem.items()})
            for key in keys
            if any(each.get(key, "null") != "null" for each in by_problem.values())
        }
        for method, by_problem in result.params.items()
    }


def has_sampling(result: StudyResult) -> bool:
    """Check whether any method evaluates its generations on a sample of the training cases."""
    return any(map(describe_sampling, cell_params(result)))


def joint_confidence(result: StudyResult) -> str:
    """State the confidence of all contrasts' intervals. That of `stop: never` is approximate."""
    return "about 95% confidence" if result.design.stop == NEVER else "95% confidence"


def _differing_keys(result: StudyResult) -> list[str]:
    """List the keys in which the methods differ on some problem, the selector's first."""
    keys = set()
    for problem in result.design.problems:
        runs = [by_problem[problem] for by_problem in result.params.values()]
        keys |= {
            key
            for run in runs
            for key, value in run.items()
            if len({x.get(key, "null") for x in runs}) > 1 and value not in PASSIVE_TARGETS
        }
    # A component's name says enough about its class.
    keys -= {f"{key}._target_" for key in keys}
    keys = {key for key in keys if not key.endswith(_NOT_SETTINGS)}
    return sorted(keys, key=lambda key: (not key.startswith("selector"), key))


def _format_value(params: Params, key: str) -> str:
    value = params.get(key, "null")
    return value.replace('"', "") if value.startswith("[") else value


def _merge_over_problems(texts: Mapping[str, str]) -> str:
    """Merge a text for each problem into the commonest one, followed by the exceptions."""
    problems = defaultdict(list)
    for problem, text in texts.items():
        problems[text].append(problem)
    usual, *others = sorted(problems, key=lambda text: -len(problems[text]))
    exceptions = "; ".join(f"on {join_words(problems[x])}: {x or 'none'}" for x in others)
    return f"{usual or 'none'} ({exceptions})" if others else usual


def _problems_paragraph(result: StudyResult) -> str:
    design, by_origin = result.design, defaultdict(list)
    runs = cell_params(result)
    for problem in design.problems:
        params = result.params[design.methods[0]][problem]
        origin = describe_origin(params)
        is_renamed = origin and params["problem"] != problem
        if not origin and infer_kind(params).reads_table:
            origin = "read from a table"
        by_origin[origin].append(f"{problem} ({params['problem']})" if is_renamed else problem)
    problems = "; ".join(
        join_words(names) + (f", {origin}" if origin else "") for origin, names in by_origin.items()
    )
    text = (
        f"We compared {len(design.methods)} methods on {count_of(len(design.problems), 'problem')}"
        f": {problems}. We ran the study with novlex {result.version}, which evolves programs in "
        f"the Push language{cite('spector2002push')}."
    )
    if design.by == "error":
        return text
    by_rule = defaultdict(list)
    for problem, params in result.params[design.methods[0]].items():
        by_rule[infer_kind(params).success].append(problem)
    if "" in by_rule:
        text += " " + _describe_usual_success([x for x in runs if not infer_kind(x).success])
    for rule in filter(None, by_rule):
        subject = "A run" if len(by_rule) == 1 else f"On {join_words(by_rule[rule])}, a run instead"
        text += f" {subject} succeeds if {rule}."
    if any(float(x["problem.noise"]) for x in runs if infer_kind(x) == LAW):
        text += (
            " The setting problem.noise adds Gaussian noise to the training targets, as a share "
            "of their standard deviation."
        )
    return text


def _describe_usual_success(runs: list[Params]) -> str:
    text = "A run ends at its first solution, a program that solves all training cases"
    if any(is_set(params, "budget.solutions") for params in runs):
        text += ", unless its method restarts"
    text += ". It succeeds if the solution that it returns also solves all test cases"
    if all(params.get("budget.simplification_steps") != "0" for params in runs):
        text += f" after automatic simplification{cite('helmuth2017simplification')}"
    text += "."
    if not all(infer_kind(params).has_test_set for params in runs):
        text += " On a problem without test cases, solving the training cases is a success."
    return text


def _describe_variation(params: Params) -> str:
    text, rate = describe_component(params, "variation"), params.get("variation.addition_rate")
    return f"{text} with an addition rate of {rate}" if rate else text


def _describe_budget(params: Params, in_executions: bool) -> str:
    generations = count_of(int(params["budget.generations"]), "generation")
    limit = f"the program executions of {generations}" if in_executions else generations
    text = f"a population of {int(params['budget.population']):,} for at most {limit}"
    if is_set(params, "budget.seconds"):
        text += f" or {float(params['budget.seconds']):g} seconds"
    if is_set(params, "budget.patience"):
        text += f" or until {params['budget.patience']} generations brought no lower error"
    if is_set(params, "budget.solutions"):
        text += (
            ", in which it restarted from a new population after each solution, until it had "
            f"{params['budget.solutions']} or the budget was spent, and returned the smallest of "
            "those found after simplification"
        )
    return text


def _methods_paragraph(result: StudyResult) -> str:
    aspects: list[Callable[[Params], str]] = [
        lambda params: describe_component(params, "selector"),
        _describe_variation,
        describe_sampling,
        lambda params: _describe_budget(params, in_executions=has_sampling(result)),
    ]
    shared: list[str] = []
    by_method = defaultdict(list)
    for describe in aspects:
        phrases = {
            method: _merge_over_problems(
                {name: describe(params) for name, params in by_problem.items()}
            )
            for method, by_problem in result.params.items()
        }
        if len(set(phrases.values())) == 1:
            shared += filter(None, set(phrases.values()))
        else:
            for method, phrase in phrases.items():
                by_method[method].append(phrase or "all training cases")

    sentences = [f"Every method used {join_words(shared)}."] if shared else []
    sentences += _shared_settings_sentences(result)
    for method, values in differing_settings(result).items():
        settings = [f"{k} = {v}" for k, v in values.items() if k not in _IN_WORDS and v != "false"]
        if len(settings) > _MOST_SETTINGS:
            settings = [f"the settings in {ref('settings')}"]
        parts = [join_words(each) for each in (by_method[method], settings) if each]
        sentences.append(f"“{method}” used {', with '.join(parts) or 'no further settings'}.")
    sentences += _regression_sentences(result)
    if has_sampling(result):
        sentences.append(
            "The executions are those of generations on all training cases, so a run with "
            "down-sampling has more generations."
        )
    return " ".join(sentences)


def _regression_sentences(result: StudyResult) -> list[str]:
    """Explain the settings by which a regression does more than evolve programs."""
    fits = [params for params in cell_params(result) if infer_kind(params).fits_formulas]
    return [text for key, text in _REGRESSION_KEYS.items() if any(is_set(x, key) for x in fits)]


def _shared_settings_sentences(result: StudyResult) -> list[str]:
    """State the unusual settings that all methods share, with the problems that have them."""
    design, stated = result.design, {*_differing_keys(result), *_IN_WORDS}
    problems_by_setting, settings_by_problems = defaultdict(list), defaultdict(list)
    for problem, params in result.params[design.methods[0]].items():
        for key in _changed_keys(params):
            if key not in stated and not key.endswith((*_NOT_SETTINGS, "._target_")):
                problems_by_setting[f"{key} = {_format_value(params, key)}"].append(problem)
    for setting, problems in problems_by_setting.items():
        is_everywhere = len(problems) == len(design.problems)
        subject = "Every method" if is_everywhere else f"On {join_words(problems)}, every method"
        settings_by_problems[subject].append(setting)
    return [f"{subject} had {join_words(each)}." for subject, each in settings_by_problems.items()]


def _changed_keys(params: Params) -> list[str]:
    """List the keys in which a run differs from the paper's settings or a table's defaults."""
    if infer_kind(params).reads_table:
        target = built_in("problem", "file")["problem._target_"]
        as_file = {**params, "problem": "file", "problem._target_": target}
        return list(differences_in(as_file, FileProblem.locating))
    keys = list(differences_in(dict(params), ["data"]))
    # A custom problem has no defaults, so all of its settings would be listed.
    return keys if describe_origin(params) else [x for x in keys if not x.startswith("problem.")]


def _test_paragraph(result: StudyResult) -> str:
    design = result.design
    count, margin = len(design.contrasts), f"±{100 * design.margin:g} points"
    tested = "We tested every pair of methods"
    if design.control is not None:
        tested = f"We tested each other method against “{design.control}”"
    sentences = [
        f"{tested}, which makes {count_of(count, 'contrast')}. Two methods' runs on one problem "
        f"with one seed form a pair, and a run wins its pair if {_WINS[design.by]}. A contrast's "
        "difference is the share of pairs that the method won less the share that it lost, in "
        "percentage points."
    ]
    level = "at the 95% level"
    if count > 1:
        confidence = joint_confidence(result)
        level = f"at α = 0.05/{count}, so that all intervals hold together with {confidence}"
    if design.stop == NEVER:
        sentences += _fixed_size_sentences(result)
        sentences.append(
            f"The interval of a difference is Student's t interval over the seeds, {level}. Its "
            "variance is at least that of independent pairs with one more win and one more loss. "
            "The test decides whether a method is better, even where the interval disagrees. "
            f"Methods that do not differ significantly are level if it lies within {margin}."
        )
    else:
        sentences.append(
            f"Its interval is a confidence sequence{cite('waudbysmith2024betting')} {level}, and "
            "stays valid whenever the study is stopped. We added one seed on every problem at a "
            "time, and stopped a contrast once its interval excluded 0 (better or worse) or lay "
            f"within {margin} (level), or else after {count_of(design.seeds, 'seed')} (undecided). "
            "A method stopped when all its contrasts had."
        )
    if result.design_count == 1:
        sentences.append("This is the only design that the study has had.")
    elif result.design_count:
        sentences.append(
            f"The study has had {result.design_count} designs, including this one, and the error "
            "rate does not allow for choosing among them."
        )
    return " ".join(sentences)


def _fixed_size_sentences(result: StudyResult) -> list[str]:
    design = result.design
    test = "the Mann–Whitney test"
    if design.by == "success":
        test = "a chi-square test with Yates' correction" + cite("jundt2019novelty")
    sentences = [f"The design fixed {count_of(design.seeds, 'seed')}, the same on every problem."]
    if len(design.problems) == 1:
        return [*sentences, f"Each contrast has {test}, with Holm's adjustment, at the 0.05 level."]
    return [
        *sentences,
        "Each contrast has an exact sign-flip test on each seed's wins less losses over all "
        "problems, with Holm's adjustment over the contrasts, at the 0.05 level.",
        f"Each problem is also tested alone by {test}, with Holm's adjustment within the problem.",
    ]
