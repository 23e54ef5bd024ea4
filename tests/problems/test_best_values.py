"""Each best known value is what a local solver finds, enumerating whatever is discrete."""

import numpy as np
import pytest
import scipy.optimize

from tauten import problems
from tauten.problems.engineering import MATERIALS


def local_minima(benchmark, starts, reach=1, **fixed):
    """The objective at the feasible end points of SLSQP. `starts` is a count, or one design."""
    free = {name: kind for name, kind in benchmark.problem.variables.items() if name not in fixed}
    lows, highs = np.array([(kind.low, kind.high) for kind in free.values()]).T

    def evaluate(u):
        outputs = benchmark.simulate(**fixed, **dict(zip(free, lows + u * (highs - lows), strict=True)))
        bands = [sign * value - 1e-4 for name, value in outputs.items() if name[0] == "h" for sign in (1, -1)]
        return np.array([value for name, value in outputs.items() if name[0] != "h"] + bands)

    if isinstance(starts, int):
        points = np.random.default_rng(0).random((starts, len(free)))
    else:
        points = [(starts - lows) / (highs - lows)]
    for start in points:
        scale = abs(evaluate(start)) + 0.01
        end = scipy.optimize.minimize(
            lambda u, scale=scale: evaluate(u)[0] / scale[0],
            start,
            method="SLSQP",
            bounds=np.clip(start[:, None] + [-reach, reach], 0, 1),
            constraints={"type": "ineq", "fun": lambda u, scale=scale: -evaluate(u)[1:] / scale[1:]},
            options={"ftol": 1e-13, "maxiter": 150},
        ).x
        if (evaluate(end)[1:] <= 1e-7 * scale[1:]).all():
            yield evaluate(end)[0]


def assert_best(benchmark, minima):
    assert min(minima) == pytest.approx(benchmark.best, rel=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        *("G3", "G4", "G5", "G6", "G7", "G9", "G10", "G11"),
        *("truss", "welded-beam", "tension-spring", "speed-reducer", "pressure-vessel"),
    ],
)
def test_from_random_starts(name):
    benchmark = problems.get(name)
    assert_best(benchmark, local_minima(benchmark, 5))


@pytest.mark.parametrize(
    ("name", "size", "start"),
    [
        ("G1", None, [0.98] * 9 + [2.5] * 3 + [0.98]),
        ("G2", 20, [3.1] * 8 + [0.46] * 12),
        ("G2", 30, [6.2] + [3.1] * 11 + [0.44] * 18),
        ("G8", None, [1.2, 4.2]),
    ],
)
def test_from_the_right_basin_among_many(name, size, start):
    benchmark = problems.get(name, size)
    assert_best(benchmark, local_minima(benchmark, start, reach=0.03))


def test_every_count_of_teeth():
    benchmark = problems.get("speed-reducer-integer")
    assert_best(benchmark, [f for teeth in range(17, 29) for f in local_minima(benchmark, 1, teeth=teeth)])


def test_every_pair_of_plates_near_the_continuous_optimum():
    benchmark = problems.get("pressure-vessel-stepped")
    pairs = [{"shell": shell / 16, "head": head / 16} for shell in range(13, 19) for head in range(6, 10)]
    assert_best(benchmark, [f for pair in pairs for f in local_minima(benchmark, [40, 190], **pair)])


def test_every_material():
    benchmark = problems.get("boom")
    costs = {material: min(local_minima(benchmark, 2, material=material)) for material in MATERIALS}
    assert_best(benchmark, costs.values())
    assert sorted(costs, key=costs.get)[:2] == ["aluminium 6061", "quenched steel"]
