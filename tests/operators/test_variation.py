"""Each crossover and mutation against its defining property, and against pymoo's distributions."""

import numpy as np
import pytest
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from scipy import stats

from tauten_operators.crossover import Blend, Differential, Simplex, SimulatedBinary
from tauten_operators.mutation import Gaussian, NonUniform, Polynomial

N = 20_000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def copies(points):
    return np.repeat([points], N, axis=0).astype(float)


def assert_distributed(sample, other):
    """`other` is a second sample, or a cumulative distribution."""
    assert stats.kstest(sample, other).statistic < 0.02


@pytest.mark.parametrize("alpha", [0, 0.5])
def test_blend_is_uniform_over_the_widened_interval_in_each_coordinate(alpha, rng):
    children = Blend(alpha).tauten_crossover(copies([[0.4, 0.9], [0.6, 0.5]]), rng).reshape(-1, 2)
    for column, low, width in zip(children.T, [0.4, 0.5], [0.2, 0.4], strict=True):
        assert_distributed(column, stats.uniform(low - alpha * width, (1 + 2 * alpha) * width).cdf)
    assert abs(np.corrcoef(children.T)[0, 1]) < 0.02


def test_sbx_keeps_the_mean_of_the_parents(rng):
    parents = rng.random((100, 2, 5))
    np.testing.assert_allclose(SimulatedBinary(2).tauten_crossover(parents, rng).mean(1), parents.mean(1))


@pytest.mark.parametrize("eta", [2, 15])
def test_sbx_is_distributed_like_pymoos_away_from_the_bounds(eta, rng):
    parents = copies([[0.48], [0.52]])
    ours = SimulatedBinary(eta).tauten_crossover(parents, rng)
    each = np.ones((N, 1))
    theirs = cross_sbx(
        parents.swapaxes(0, 1), np.zeros(1), np.ones(1), eta * each, each / 2, each / 2, random_state=rng
    )
    assert_distributed(ours.ravel(), theirs.ravel())
    assert_distributed(abs(ours[:, 0] - ours[:, 1]).ravel(), abs(theirs[0] - theirs[1]).ravel())


@pytest.mark.parametrize("size", [2, 3, 5])
def test_simplex_keeps_the_mean_and_the_covariance_of_the_parents(size, rng):
    parents = rng.random((size, 4))
    children = Simplex(size).tauten_crossover(copies(parents), rng).reshape(-1, 4)
    np.testing.assert_allclose(children.mean(axis=0), parents.mean(axis=0), atol=0.005)
    np.testing.assert_allclose(np.cov(children.T), np.cov(parents.T, bias=True), atol=0.002)


def test_simplex_without_expansion_is_uniform_in_the_parents_triangle(rng):
    children = Simplex(expansion=1).tauten_crossover(copies([[0, 0], [1, 0], [0, 1]]), rng).reshape(-1, 2)
    assert children.min() >= 0
    assert_distributed(children.sum(axis=1), lambda total: total**2)


@pytest.mark.parametrize(("rate", "taken"), [(0, 1), (0.5, 3), (1, 5)])
def test_differential_takes_at_least_one_coordinate_from_the_moved_base(rate, taken, rng):
    parents = copies([[0.1] * 5, [0.5] * 5, [0.75] * 5, [0.25] * 5])
    children = Differential(weight=0.5, rate=rate).tauten_crossover(parents, rng)
    assert np.unique(children).tolist() == [0.1, 0.75][rate == 1 :]
    assert (children == 0.75).any(axis=2).all()
    assert (children == 0.75).sum() / N == pytest.approx(taken, rel=0.01)


@pytest.mark.parametrize("start", [0, 0.02, 0.5, 0.9])
@pytest.mark.parametrize("eta", [1, 20])
def test_polynomial_is_distributed_like_pymoos_near_the_bounds_too(start, eta, rng):
    points = copies([start])
    theirs = mut_pm(points, np.zeros(1), np.ones(1), np.full(N, eta), np.ones(N), False, random_state=rng)
    assert_distributed(
        Polynomial(eta).tauten_mutation(points, rng).ravel().round(12), theirs.ravel().round(12)
    )


@pytest.mark.parametrize("progress", [0, 0.3, 0.9])
def test_nonuniform_steps_die_away_as_published(progress, rng):
    steps = NonUniform(decay=2).tauten_mutation(copies([0.2]), rng, progress).ravel() - 0.2
    shares = np.where(steps > 0, steps / 0.8, steps / -0.2)
    assert (steps > 0).mean() == pytest.approx(0.5, abs=0.02)
    assert_distributed((1 - shares) ** (1 / (1 - progress) ** 2), stats.uniform.cdf)


def test_nonuniform_stands_still_at_the_end(rng):
    assert (NonUniform().tauten_mutation(copies([0.2]), rng, 1.0) == 0.2).all()


def test_gaussian_steps_are_normal(rng):
    assert_distributed(Gaussian(0.05).tauten_mutation(copies([0.3]), rng).ravel(), stats.norm(0.3, 0.05).cdf)


@pytest.mark.parametrize(("rate", "share"), [(None, 1 / 8), (0, 0), (0.5, 0.5)])
@pytest.mark.parametrize("kind", [Polynomial, NonUniform, Gaussian])
def test_a_mutation_changes_coordinates_at_its_rate(kind, rate, share, rng):
    progress = [0.0] * (kind is NonUniform)
    mutants = kind(rate=rate).tauten_mutation(copies([0.5] * 8), rng, *progress)
    assert (mutants != 0.5).mean() == pytest.approx(share, abs=0.005)
