"""A plugin that was never checked still cannot hang a study or corrupt it."""

import numpy as np
import pytest

import tauten

PROBLEM = tauten.Problem({"x": (0, 1), "y": (0, 1)}, minimize="f", constraints=["g <= 0"])

UNLAWFUL = [
    ("dominance", lambda violation: np.roll(np.eye(len(violation), dtype=bool), 1, axis=1), "cycle"),
    ("dominance", lambda violation: np.ones((len(violation),) * 2, dtype=bool), "cycle"),
    ("dominance", lambda violation: violation > 0, "shape"),
    ("dominance", lambda violation: np.full((len(violation),) * 2, np.nan), "NaN"),
    ("violation", lambda excess: excess, "shape"),
    ("violation", lambda excess: excess.sum(axis=1) * np.nan, "NaN"),
    ("epsilon", lambda: np.nan, "NaN"),
    ("epsilon", lambda: -1.0, "negative"),
    ("crossover", lambda parents: parents[:, 0], "shape"),
    ("crossover", lambda parents: parents * np.nan, "NaN"),
    ("mutation", lambda points: points[:1], "shape"),
    ("mutation", lambda points: points + np.inf, "infinity"),
    ("mutation", lambda points: None, "None"),
    ("mutation", lambda points: 1 / 0, "ZeroDivisionError"),
    ("sampling", lambda count: np.zeros((count, 9)), "shape"),
    ("survival", lambda size: np.zeros(size, dtype=int), "distinct"),
]


def run(optimizer):
    for _ in range(100):
        batch = optimizer.ask_many(4)
        x, y = batch.columns["x"], batch.columns["y"]
        optimizer.tell_many(batch.ids, {"f": np.sin(9 * x) + y, "g": 0.5 - x - y})


@pytest.mark.parametrize("preset", ["paper", "default"])
@pytest.mark.parametrize(("slot", "hook", "fault"), UNLAWFUL)
def test_the_error_names_the_plugin_and_its_fault(slot, hook, fault, preset):
    culprit = type("Culprit", (), {f"tauten_{slot}": staticmethod(tauten.hookimpl(hook))})()
    optimizer = tauten.Optimizer(PROBLEM, seed=0, preset=preset, **{slot: culprit})
    with pytest.raises(tauten.TautenError, match=f"{slot} strategy Culprit.*{fault}"):
        run(optimizer)
    assert all(trial.state == "done" for trial in optimizer.trials)
