import pickle

import attrs
import numpy as np
import pytest

import tauten
from tauten import problems


@pytest.mark.parametrize("name", problems.names())
def test_columns_give_what_single_designs_give_and_the_optimizer_takes_them(name):
    benchmark = problems.get(name)
    optimizer = tauten.Optimizer(benchmark.problem, seed=0, preset="paper")
    batch = optimizer.ask_many(7)
    columns = benchmark.simulate(**batch.columns)
    for row, trial in enumerate(batch):
        outputs = benchmark.simulate(**trial.params)
        assert {type(value) for value in outputs.values()} == {float}
        assert outputs == pytest.approx({name: column[row] for name, column in columns.items()})
    optimizer.tell_many(batch.ids, columns)
    for trial in optimizer.trials:
        limits = [v <= 0 if k[0] == "g" else abs(v) <= 1e-4 for k, v in trial.outputs.items() if k[0] != "f"]
        assert len(trial.violated) == limits.count(False)


def test_names_take_any_letter_case():
    assert problems.get("g5") is problems.get("G5")
    assert problems.get("Welded-Beam").name == "welded-beam"


def test_only_some_sizes_have_a_best_known_value():
    assert [problems.get("G2", size).best for size in (None, 30, 7)] == [-0.803619, -0.821884, None]
    assert len(problems.get("G2", size=7).problem.variables) == 7


def test_a_benchmark_is_frozen_and_its_simulator_pickles():
    benchmark = problems.get("G6")
    assert benchmark.problem is benchmark.problem
    assert pickle.loads(pickle.dumps(benchmark.simulate))(x1=14, x2=1) == {
        "f": -6795,
        "g1": 3,
        "g2": 80 - 82.81,
    }
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        benchmark.best = 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["trus"], "Did you mean 'truss'"),
        ([None], "no built-in problem None"),
        (["G5", 4], "fixed size"),
        (["G2", 1], "from 2 to 1,000"),
        (["G3", 2.5], "whole number"),
        (["G3", 10**9], "from 2 to 1,000"),
    ],
)
def test_a_bad_name_or_size_is_refused(arguments, message):
    with pytest.raises(tauten.TautenError, match=message):
        problems.get(*arguments)


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("G6", {"x1": 14}, r"takes \['x1', 'x2'\]"),
        ("G6", {"x1": 14, "x2": "wide"}, "takes numbers"),
        ("G6", {"x1": [14, 15], "x2": [1]}, "equal length"),
        ("G6", {"x1": np.ones((2, 2)), "x2": np.ones((2, 2))}, "shape"),
        ("boom", {"height": 200, "width": 99, "flange": 5, "web": 5, "material": "titan"}, "'titanium'"),
    ],
)
def test_a_bad_design_is_refused(name, params, message):
    with pytest.raises(tauten.TautenError, match=message):
        problems.get(name).simulate(**params)
