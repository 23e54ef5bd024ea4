import functools
import math
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import tauten
from tauten import Study, TautenError

PROBLEM = tauten.Problem({"x": (-1, 1), "y": (-1, 1)}, minimize="f", constraints="g >= 0.1")
optimize = functools.partial(tauten.optimize, seed=1, preset="paper")


def bowl(x, y):
    return {"f": x**2 + y**2, "g": x + y}


def states(optimizer):
    return [trial.state for trial in optimizer.trials]


def test_it_asks_the_same_points_as_a_plain_loop():
    by_hand = tauten.Optimizer(PROBLEM, seed=1, preset="paper")
    for _ in range(50):
        trial = by_hand.ask()
        by_hand.tell(trial.id, bowl(**trial.params))
    assert optimize(bowl, PROBLEM, budget=50).trials == by_hand.trials


def test_the_budget_counts_across_resumes_and_an_interrupted_trial_keeps_its_id(tmp_path):
    calls = []

    def simulate(**params):
        calls.append(params)
        if len(calls) == 20:
            raise KeyboardInterrupt
        return bowl(**params)

    with pytest.raises(KeyboardInterrupt) as caught:
        optimize(simulate, PROBLEM, budget=45, study=tmp_path / "s.db")
    assert states(caught.value.optimizer) == ["done"] * 19 + ["pending"]
    for budget in (10, 30, 45, 45):
        study = optimize(simulate, PROBLEM, budget=budget, study=tmp_path / "s.db")
    assert len(calls) == 46
    assert study.trials == optimize(bowl, PROBLEM, budget=45).trials
    assert os.listdir(tmp_path) == ["s.db"]


def test_trials_of_a_live_run_and_of_ask_are_not_taken_over(tmp_path):
    path = tmp_path / "s.db"
    Study(path, PROBLEM).ask()

    def start_a_second_run(**params):
        assert states(optimize(bowl, PROBLEM, budget=5, study=path)) == ["pending"] * 2 + ["done"] * 3
        return bowl(**params)

    assert states(optimize(start_a_second_run, PROBLEM, budget=5, study=path)) == ["pending"] + ["done"] * 4


def test_an_interrupted_trial_that_new_bounds_rule_out_is_not_run(tmp_path):
    def interrupt(**params):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        optimize(interrupt, PROBLEM, budget=3, study=tmp_path / "s.db")
    moved = tauten.Problem({"x": (2, 3), "y": (-1, 1)}, minimize="f")
    assert states(optimize(bowl, moved, budget=3, study=tmp_path / "s.db")) == ["failed", "done", "done"]


def test_workers_are_refilled_while_one_straggles():
    calls, others_finished = [], threading.Event()

    def simulate(**params):
        calls.append(params)
        if len(calls) == 30:
            others_finished.set()
        if calls[0] is params:
            assert others_finished.wait(60)
        return bowl(**params)

    assert states(optimize(simulate, PROBLEM, budget=30, workers=2)) == ["done"] * 30


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, functools.partial(ProcessPoolExecutor, mp_context=get_context("spawn"))]
)
def test_any_executor_serves_and_is_left_open(pool):
    with pool(2) as executor:
        echo = tauten.Problem({"f": (0, 1)}, minimize="f")
        assert states(optimize(dict, echo, budget=9, workers=2, executor=executor)) == ["done"] * 9
        assert executor.submit(abs, -1).result() == 1


def test_a_fault_of_the_executor_spends_no_budget(tmp_path):
    executor = ProcessPoolExecutor(1, mp_context=get_context("spawn"))
    with executor, pytest.raises(TautenError, match="stays pending.*pickle"):
        optimize(lambda **_: {}, PROBLEM, budget=3, executor=executor, study=tmp_path / "s.db")
    assert states(optimize(bowl, PROBLEM, budget=3, study=tmp_path / "s.db")) == ["done"] * 3


def test_an_exception_or_nan_fails_only_its_trial():
    def simulate(x, y):
        return {"f": math.sqrt(x), "g": math.nan if y < 0 else y}

    trials = optimize(simulate, PROBLEM, budget=40).trials
    assert [t.state == "done" for t in trials] == [min(t.params.values()) >= 0 for t in trials]
    assert all(t.reason.startswith("ValueError: ") for t in trials if t.params["x"] < 0)


def test_the_first_exception_of_each_kind_is_logged(caplog):
    optimize(lambda x, y: {"f": x / 0, "g": 1}, PROBLEM, budget=3)
    [message] = caplog.messages
    assert "Trial 0 failed" in message
    assert "ZeroDivisionError" in message


def test_like_failures_from_the_start_stop_the_run():
    def simulate(x, y):
        raise OSError(f"no licence for {x}")

    with pytest.raises(TautenError, match="(?s)8 trials failed.*OSError: no licence.*in simulate") as caught:
        optimize(simulate, PROBLEM, budget=100)
    assert states(caught.value.optimizer) == ["failed"] * 8
    assert states(optimize(simulate, PROBLEM, budget=20, patience=0)) == ["failed"] * 20


def test_a_misspelt_output_is_reported_at_once():
    with pytest.raises(TautenError, match="'g' is missing. Did you mean 'gg'") as caught:
        optimize(lambda x, y: {"f": x, "gg": y}, PROBLEM, budget=100)
    assert len(caught.value.optimizer.trials) == 1


def test_a_finite_space_ends_the_run():
    grid = tauten.Problem({"x": tauten.Integer(0, 2), "y": tauten.Choice([1, 2, 4])}, minimize="f")
    assert states(optimize(bowl, grid, budget=50, workers=2)) == ["done"] * 9


def test_with_no_objective_it_stops_at_the_first_feasible_point():
    trials = optimize(bowl, tauten.Problem(PROBLEM.variables, constraints="f <= 0.02"), budget=900).trials
    assert [trial.feasible for trial in trials] == [False] * (len(trials) - 1) + [True]


def test_it_continues_an_open_optimizer():
    optimizer = tauten.Optimizer(PROBLEM, preset="paper")
    optimizer.enqueue({"x": 0.5, "y": 0.25})
    assert tauten.optimize(bowl, PROBLEM, budget=2, study=optimizer).trials[0].outputs["g"] == 0.75


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget"),
        ({"workers": 0}, "workers"),
        ({"executor": 4}, "Executor"),
        ({"sed": 1}, "'seed'"),
        ({"worker": 1}, "'workers'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(TautenError, match=message):
        optimize(bowl, PROBLEM, **{"budget": 5} | options)
