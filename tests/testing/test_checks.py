"""Every bundled strategy passes, and each law catches a plugin that breaks it."""

import ast
import inspect
import itertools
import random
import subprocess
import sys
import types
from importlib import metadata

import numpy as np
import pytest

import tauten
from tauten import testing

BUNDLED = [
    entry.name.split(".")
    for entry in metadata.distribution("tauten").entry_points.select(group="tauten.strategies")
    if hasattr(testing, f"check_{entry.name.split('.')[0]}")
]


def check(slot, choice):
    """Check a name, a name with options, or a function that stands for a hook."""
    if inspect.isfunction(choice):
        choice = types.SimpleNamespace(**{f"tauten_{slot}": tauten.hookimpl(choice)})
    getattr(testing, f"check_{slot}")(choice)


@pytest.mark.parametrize(("slot", "name"), BUNDLED)
def test_bundled_strategies_are_lawful(slot, name):
    check(slot, name)


@pytest.mark.parametrize(
    ("slot", "choice"),
    [
        ("dominance", {"name": "guided", "a12": 0.7, "a21": 1.3}),
        ("crossover", {"name": "simplex", "parents": 7}),
        ("violation", lambda excess: (excess**2).mean(axis=1)),
    ],
)
def test_options_and_objects_can_be_checked(slot, choice):
    check(slot, choice)


def scores(objectives, violation):
    return np.column_stack([violation, objectives])


def tolerant(tolerance):
    def dominance(objectives, violation):
        gaps = scores(objectives, violation)[:, None] - scores(objectives, violation)
        return (gaps <= tolerance).all(axis=2) & (gaps < -tolerance).any(axis=2)

    return dominance


def ties_go_to_the_first_row(objectives, violation):
    rank = violation.argsort(kind="stable").argsort()
    return rank[:, None] < rank


def in_place(points, rng):
    points[rng.random(points.shape) < 0.001] = 0.123
    return points


def sorts_parents(parents):
    parents.sort(axis=1)
    return parents.copy()


def counts_its_calls():
    calls = itertools.count()
    return lambda points: points + next(calls)


def rarely_unseeded(points):
    return points + (np.random.default_rng().random(points.shape) < 0.001)


def lagging(epsilon):
    return 0.4 if epsilon is None else epsilon - 1e-4


SEEDED = "same output from the same seed"
ZERO = "zero exactly when nothing is in excess"
BROKEN = [
    (
        "dominance",
        "irreflexive",
        lambda violation: (violation[:, None] < violation) | np.eye(len(violation), dtype=bool),
    ),
    (
        "dominance",
        "asymmetric",
        lambda violation: (violation[:, None] <= violation) & ~np.eye(len(violation), dtype=bool),
    ),
    ("dominance", "transitive", tolerant(0.05)),
    ("dominance", "transitive", tolerant(1e-6)),
    ("dominance", "transitive", tolerant(1e-15)),
    ("dominance", "independent of row order", ties_go_to_the_first_row),
    (
        "dominance",
        "never prefers a point that is worse in everything",
        lambda violation: violation[:, None] > violation,
    ),
    ("dominance", "shape", lambda violation: violation > 0),
    ("violation", "finite", lambda excess, worst: (excess / worst).mean(axis=1)),
    ("violation", ZERO, lambda excess: (excess * (excess > 1e-12)).sum(axis=1)),
    ("violation", ZERO, lambda excess: excess.sum(axis=1) + 1e-300),
    ("violation", "monotone", lambda excess: excess.sum(axis=1) / np.maximum((excess > 0).sum(axis=1), 1)),
    ("epsilon", "never negative", lagging),
    ("epsilon", "finite", lambda epsilon: 1.0 if epsilon is None else epsilon * 1.5),
    ("epsilon", "does not raise", lambda epsilon: epsilon / 2),
    ("epsilon", "shape", lambda violation: violation),
    ("crossover", "shape", lambda parents: parents.mean(axis=1)),
    ("crossover", "shape", lambda parents: parents[:, :0]),
    ("crossover", "finite", lambda parents: parents / (parents[:, :1] - parents[:, 1:])),
    ("crossover", "inputs untouched", sorts_parents),
    ("crossover", SEEDED, lambda parents: parents + (random.random() < 1e-9)),
    ("mutation", "shape", lambda points: None),
    ("mutation", "finite", lambda points, rng: np.where(rng.random(points.shape) < 1e-4, np.nan, points)),
    ("mutation", "inputs untouched", in_place),
    ("mutation", SEEDED, lambda points: points + (np.random.random(points.shape) < 1e-9)),
    ("mutation", SEEDED, rarely_unseeded),
    ("mutation", SEEDED, counts_its_calls()),
]


@pytest.mark.parametrize(("slot", "law", "hook"), BROKEN)
def test_a_broken_plugin_is_caught_by_its_law_alone(slot, law, hook):
    with pytest.raises(AssertionError, match=f'{slot} strategy .* breaks the law "{law}"') as caught:
        check(slot, hook)
    assert str(caught.value).count("breaks the law") == 1


def counterexample(error):
    pairs = [line.split(" = ") for line in str(error).splitlines() if " = " in line]
    return {name.strip(): np.array(ast.literal_eval(value)) for name, value in pairs}


def test_a_counterexample_is_shrunk_and_can_be_replayed():
    with pytest.raises(AssertionError) as caught:
        check("dominance", tolerant(1e-9))
    dominates = tolerant(1e-9)(**counterexample(caught.value))
    assert dominates.shape == (3, 3)
    assert (dominates @ dominates & ~dominates).any()


def test_every_broken_law_is_named():
    with pytest.raises(AssertionError, match="never negative") as caught:
        check("violation", lambda excess: -excess.sum(axis=1))
    assert "monotone" in str(caught.value)


def test_an_argument_that_would_never_be_passed_is_refused():
    with pytest.raises(tauten.TautenError, match="'rng'.*never be passed"):
        check("mutation", lambda points, rng=None: points)


def test_a_missing_extra_is_named():
    program = "import sys; sys.modules['hypothesis'] = None; import tauten.testing"
    error = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert "TautenError" in error
    assert "extra `testing`" in error
