"""Norms of the raw excess. Unlike the paper's measure, they depend on the constraints' units."""

import attrs
import numpy as np

import tauten
from tauten_paper.common import Floats


def _fold(combine: np.ufunc, excess: Floats) -> Floats:
    """Each row combined into one number, which stops at the largest float."""
    with np.errstate(over="ignore"):
        return np.asarray(np.minimum(combine.reduce(excess, axis=1, initial=0.0), np.finfo(float).max))


@attrs.frozen(eq=False)
class Sum:
    """The sum of the excesses."""

    @tauten.hookimpl
    def tauten_violation(self, excess: Floats) -> Floats:
        return _fold(np.add, excess)


@attrs.frozen(eq=False)
class Max:
    """The largest excess."""

    @tauten.hookimpl
    def tauten_violation(self, excess: Floats) -> Floats:
        return _fold(np.maximum, excess)


@attrs.frozen(eq=False)
class Euclidean:
    """The root of the sum of the squared excesses."""

    @tauten.hookimpl
    def tauten_violation(self, excess: Floats) -> Floats:
        return _fold(np.hypot, excess)  # squares would overflow, or underflow to a false 0
