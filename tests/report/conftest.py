import numpy as np
import pytest

import tauten


@pytest.fixture
def plate():
    """Builds a study of a plate with `count` results, the last of which are at and just past the optimum."""

    def build(count=60, **goal):
        goal = {"minimize": "cost", "constraints": ["area >= 4", "cost <= 9"]} | goal
        variables = {
            "x": (0, 5),
            "y": tauten.Real(0.1, 5, log=True),
            "alloy": tauten.Choice(["steel", "tin"]),
        }
        optimizer = tauten.Optimizer(tauten.Problem(variables, **goal), preset="paper", seed=1)
        batch = optimizer.ask_many(count)
        x, y = batch.columns["x"], batch.columns["y"]
        optimizer.tell_many(batch.ids, {"cost": x + y, "area": x * y})
        for dx, dy in [*np.random.default_rng(0).normal(0, 0.01, (20, 2)), (0, 0)] if count else []:
            outputs = {"cost": 4 + dx + dy, "area": (2 + dx) * (2 + dy)}
            optimizer.add({"x": 2 + dx, "y": 2 + dy, "alloy": "tin"}, outputs)
        return optimizer

    return build
