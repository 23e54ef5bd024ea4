"""The formulas against independent implementations."""

import numpy as np
import pytest
from pymoo.problems import get_problem

from tauten import problems


def table(benchmark, points, letters):
    """The outputs that start with these letters, a row per point."""
    outputs = benchmark.simulate(**dict(zip(benchmark.problem.variables, points.T, strict=True)))
    return np.array([column for letter in letters for name, column in outputs.items() if name[0] == letter]).T


def random_points(lows, highs):
    return np.random.default_rng(0).uniform(lows, highs, (200, len(lows)))


@pytest.mark.parametrize("number", range(1, 12))
def test_g_problems_agree_with_pygmo(number):
    pygmo = pytest.importorskip("pygmo")
    theirs, ours = pygmo.problem(pygmo.cec2006(number)), problems.get(f"G{number}")
    points = random_points(*theirs.get_bounds())
    np.testing.assert_allclose(table(ours, points, "fhg"), [theirs.fitness(x) for x in points], 1e-9, 1e-9)
    bounds = [(variable.low, variable.high) for variable in ours.problem.variables.values()]
    np.testing.assert_allclose(np.transpose(bounds), theirs.get_bounds())


@pytest.mark.parametrize("name", ["BNH", "SRN", "TNK", "OSY"])
def test_two_objective_problems_agree_with_pymoo(name):
    theirs, ours = get_problem(name.lower()), problems.get(name)
    points = random_points(theirs.xl, theirs.xu)
    objectives, constraints = theirs.evaluate(points)
    np.testing.assert_allclose(table(ours, points, "f"), objectives)
    np.testing.assert_array_equal(table(ours, points, "g") > 0, constraints > 0)  # pymoo rescales them


def test_two_objective_welded_beam_agrees_with_pymoo():
    theirs, ours = get_problem("welded_beam"), problems.get("welded-beam-front")
    points = random_points(theirs.xl, theirs.xu)
    objectives, constraints = theirs.evaluate(points)
    np.testing.assert_allclose(table(ours, points, "f"), objectives)
    np.testing.assert_allclose(table(ours, points, "g") / [13_600, 30_000, 5 - 0.125, 6000], constraints)


@pytest.mark.parametrize("size", [2, 30, 1000])
def test_g3_reaches_its_best_at_any_size(size):
    benchmark = problems.get("G3", size)
    outputs = benchmark.simulate(**dict.fromkeys(benchmark.problem.variables, np.sqrt(1.0001 / size)))
    assert outputs == pytest.approx({"f": benchmark.best, "h1": 1e-4})


@pytest.mark.parametrize("name", ["G2", "G3"])
def test_products_of_many_variables_stay_finite(name):
    benchmark = problems.get(name, 1000)
    corner = {name: variable.high for name, variable in benchmark.problem.variables.items()}
    assert np.isfinite(list(benchmark.simulate(**corner).values())).all()


def test_an_undefined_point_gives_nan_and_no_warning(recwarn):
    assert np.isnan(problems.get("G8").simulate(x1=0, x2=1)["f"])
    assert not recwarn
