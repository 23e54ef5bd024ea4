"""Guided domination."""

import attrs
import numpy as np

import tauten
from tauten_paper.common import Bools, Floats, within


def no_worse(scores: Floats) -> Bools:
    """`(n, n)`: whether row i is at most row j in every column."""
    columns = np.ascontiguousarray(scores.T)
    return np.asarray((columns[:, :, None] <= columns[:, None, :]).all(axis=0))


def pareto(scores: Floats) -> Bools:
    """`(n, n)`: whether row i is no worse than row j in every column, and better in one."""
    weakly = no_worse(scores)
    return weakly & ~weakly.T


@attrs.frozen(eq=False)
class Guided:
    """Pareto dominance on weighted sums, so that a gain in objective must be worth its violation."""

    a12: float = attrs.field(default=0.0, validator=within(0))
    a21: float = attrs.field(default=1.33, validator=within(0))

    def __attrs_post_init__(self) -> None:
        if self.a12 * self.a21 >= 1:
            raise ValueError(
                f"a12 * a21 must be below 1 to give an order, and it is {self.a12 * self.a21:g}."
            )

    @tauten.hookimpl
    def tauten_dominance(self, objectives: Floats, violation: Floats) -> Bools:
        with np.errstate(over="ignore"):
            first = violation
            if self.a12:  # the mean is taken of halves, so that it stays finite
                half_mean = (objectives / (2 * objectives.shape[1])).sum(axis=1)
                first = violation + self.a12 * half_mean * 2  # eq. 8
            others = self.a21 * violation[:, None] + objectives  # eq. 9
        weakly = no_worse(np.concatenate([first[:, None], others], axis=1))
        dominates, tied = weakly & ~weakly.T, weakly & weakly.T
        if np.count_nonzero(tied) > len(tied):
            # Rounding can make the sums of different points equal. Plain dominance then settles it, which
            # keeps the order transitive and keeps all of Pareto's.
            dominates |= tied & pareto(np.column_stack([violation, objectives]))
        return dominates
