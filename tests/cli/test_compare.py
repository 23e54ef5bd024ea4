import json

import pytest

import tauten
from tauten.files import load_config

QUICK = ["--seeds", "2", "--budget", "210", "--batch", "21", "--workers", "1"]


def test_the_table_is_that_of_the_python_call(cli):
    text = "preset=paper, crossover.eta = 5 crossover=sbx mutation={name='gaussian', rate=0.5} population=9"
    options = {"crossover": {"name": "sbx", "eta": 5}, "mutation": {"name": "gaussian", "rate": 0.5}}
    configurations = {
        text: options | {"preset": "paper", "population": 9},
        "preset=paper": {"preset": "paper"},
    }
    result = cli("compare", "G8", "G4", "-c", text, "-c", "preset=paper", *QUICK)
    assert result.out.strip() == str(
        tauten.compare(configurations, ["G8", "G4"], seeds=2, budget=210, batch=21, workers=1)
    )
    assert "8/8 runs" in result.err


def test_the_presets_are_compared_by_default_and_unsolved_is_null(cli):
    rows = json.loads(cli("compare", "G10", "--seeds", "1", "--budget", "3", "--json").out)["scores"]
    assert [row["configuration"] for row in rows] == ["preset=default", "preset=paper"]
    assert [(row["solved"], row["median"], row["evaluations"]) for row in rows] == [(0, None, [None])] * 2


def test_a_study_file_gives_its_simulator_budget_and_options_and_is_left_alone(cli, make_study):
    study = make_study("budget = 3")
    command = [
        "python",
        "-S",
        "-c",
        "open(r'{{ here }}/calls', 'a').write('.'); print('f = {{ x }}\\ng = 1')",
    ]
    study.write_text(f"{study.read_text()}[simulator]\ncommand = {json.dumps(command)}")
    result = cli("compare", study, "-c", "crossover=sbx", "--seeds", "2", "--best", "-1", "--json")
    (row,) = json.loads(result.out)["scores"]
    problem = load_config(study).problem
    asked = [tauten.Optimizer(problem, seed=seed, preset="paper") for seed in range(2)]
    assert row["values"] == [min(optimizer.ask().params["x"] for _ in range(3)) for optimizer in asked]
    assert row["solved"] == 0
    assert study.with_name("calls").read_text() == "." * 6
    assert not study.with_suffix(".tauten").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["G6", "-c", "sbx"], "Cannot read the configuration 'sbx'"),
        (["G6", "-c", "crossover.eta=5"], "crossover=NAME"),
        (["G6", "-c", "crossover=sbx crossover.etta=5"], "Did you mean 'eta'"),
        (["G6", "-c", "population=many"], "population must be a whole number"),
        (["G6", "--best", "1"], "exactly one"),
        (["welded_beam"], "Did you mean 'welded-beam'"),
        (["missing.toml"], "There is no file"),
    ],
)
def test_a_mistake_gives_one_message(cli, arguments, message):
    result = cli("compare", *arguments)
    assert (result.code, result.out) == (1, "")
    assert message in result.err
