"""Stored runs as solutions and as models."""

import json
import shutil

import mlflow.pyfunc
import pandas as pd
import pytest
from mlflow.pyfunc import scoring_server

from novlex import UserError, evolve, export, load_problem, load_solution, push
from novlex.tracking.reading import read_artifact
from tests.support import runs_in, store_in


def test_a_run_in_format_1_gives_its_solution(format_1):
    finished, _, killed = runs_in(format_1)
    solution = load_solution(finished.run_id, format_1.uri)
    assert solution.program == push.parse(read_artifact(format_1, finished, "program.push"))
    problem = load_problem("mirror-image")
    train, _ = problem.cases(0)
    expected = problem.evaluate([solution.program], train).outputs[0]
    assert solution.predict(pd.DataFrame(train)) == expected
    with pytest.raises(UserError, match="not finished"):
        load_solution(killed.run_id, format_1.uri)


def test_a_released_run_on_a_table_needs_no_file(released_tables):
    (run,) = runs_in(released_tables, "named")
    solution = load_solution(run.run_id, released_tables.uri)
    assert solution.signature.inputs == ("vector_float", "string") and solution([1.5], "abc") == 3
    assert solution.predict(pd.DataFrame({"v": [[]], "word": ["ab"], "size": [0]})) == [2]


def test_an_exported_model_loads_predicts_and_holds_no_pickle(project, tmp_path):
    words = pd.DataFrame({"v": ["[1.5]", "[]", "[2]"] * 2, "word": [*"a", "bb", "cccc"] * 2})
    words.assign(size=words.word.str.len()).to_csv(table := tmp_path / "t.csv", index=False)
    problem = load_problem(
        "file", train=table, output_columns=["size"], instructions=["string_length"]
    )
    store, out = store_in(project), tmp_path / "model"
    run = evolve(problem, budget="quick", tracking_uri=store.uri)
    table.unlink()
    arguments = [f"run={run.run_id}", f"out={out}", f"tracking.uri={store.uri}"]
    assert export.main(arguments) == 0
    with pytest.raises(UserError, match="exists already"):
        export.main(arguments)
    shutil.rmtree(project)

    model = mlflow.pyfunc.load_model(out)
    schema = model.metadata.get_input_schema()
    assert schema.input_names() == ["v", "word"] and not list(out.rglob("*.p*kl*"))
    assert model.predict(pd.DataFrame({"word": ["abc", ""], "v": [[0.5], []]})) == [3, 0]
    request = json.dumps({"dataframe_records": [{"v": [1.0], "word": "four"}]})
    reply = scoring_server.invocations(request, "application/json", model, schema)
    assert json.loads(reply.response) == {"predictions": [4]}
