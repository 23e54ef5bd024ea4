"""Crossovers for real coordinates. Children may leave the unit cube, since the kernel clips them."""

import attrs
import numpy as np

import tauten
from tauten_paper.common import Floats, within


@attrs.frozen(eq=False)
class Blend:
    """BLX-α: each coordinate is uniform over the parents' interval, widened by `alpha` of it at each end."""

    alpha: float = attrs.field(default=0.5, validator=within(0, 1000))

    @tauten.hookimpl
    def tauten_crossover(self, parents: Floats, rng: np.random.Generator) -> Floats:
        first, second = parents[:, :1], parents[:, 1:]
        return first + rng.uniform(-self.alpha, 1 + self.alpha, parents.shape) * (second - first)


@attrs.frozen(eq=False)
class SimulatedBinary:
    """SBX: two children about the parents' mean, whose spread is nearer to the parents' for a higher `eta`.

    A coordinate is crossed with the chance `rate`, and its two values then go to either child.
    """

    eta: float = attrs.field(default=15.0, validator=within(0))
    rate: float = attrs.field(default=0.5, validator=within(0, 1))

    @tauten.hookimpl
    def tauten_crossover(self, parents: Floats, rng: np.random.Generator) -> Floats:
        first, second = parents[:, :1], parents[:, 1:]
        u, crossed, exchanged = rng.random((3, *first.shape))
        beta = np.where(u <= 0.5, 2 * u, 1 / (2 * (1 - u))) ** (1 / (self.eta + 1))
        offset = np.where(exchanged < 0.5, beta, -beta) * (first - second) / 2
        children = (first + second) / 2 + np.concatenate([offset, -offset], axis=1)
        return np.where(crossed < self.rate, children, parents)


@attrs.frozen(eq=False)
class Simplex:
    """SPX: as many children as `parents`, uniform in their simplex after it is grown about its centre.

    The `expansion` is sqrt(parents + 1) unless given, which keeps the parents' covariance.
    """

    parents: int = attrs.field(default=3, validator=within(2))
    expansion: float | None = attrs.field(default=None, validator=attrs.validators.optional(within(0, 1000)))

    @tauten.hookimpl
    def tauten_crossover(self, parents: Floats, rng: np.random.Generator) -> Floats:
        families, size, _ = parents.shape
        expansion = (size + 1) ** 0.5 if self.expansion is None else self.expansion
        centre = parents.mean(axis=1, keepdims=True)
        return np.asarray(
            centre + expansion * rng.dirichlet(np.ones(size), (families, size)) @ (parents - centre)
        )


@attrs.frozen(eq=False)
class Differential:
    """DE/rand/1/bin: one parent takes coordinates from a second, moved by `weight` times a difference.

    Each coordinate is taken with the chance `rate`, and one is always taken.
    """

    parents = 4
    weight: float = attrs.field(default=0.8, validator=within(0, 2))
    rate: float = attrs.field(default=0.9, validator=within(0, 1))

    @tauten.hookimpl
    def tauten_crossover(self, parents: Floats, rng: np.random.Generator) -> Floats:
        target, base, plus, minus = parents.swapaxes(0, 1)
        families, dimensions = target.shape
        taken = rng.random(target.shape) < self.rate
        taken[np.arange(families), rng.integers(dimensions, size=families)] = True
        return np.expand_dims(np.where(taken, base + self.weight * (plus - minus), target), 1)
