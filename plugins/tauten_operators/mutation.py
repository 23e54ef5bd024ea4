"""Mutations for real coordinates. Each changes a coordinate with the chance `rate`, by default 1 / d."""

import attrs
import numpy as np

import tauten
from tauten_paper.common import Floats, within

_CHANCE = attrs.validators.optional(within(0, 1))


def _some(points: Floats, mutants: Floats, rate: float | None, rng: np.random.Generator) -> Floats:
    """`points`, with a share of the coordinates taken from `mutants`."""
    chance = 1 / points.shape[1] if rate is None else rate
    return np.where(rng.random(points.shape) < chance, mutants, points)


@attrs.frozen(eq=False)
class Polynomial:
    """Deb's bounded polynomial mutation: a step up or down, shorter for a higher `eta`."""

    eta: float = attrs.field(default=20.0, validator=within(0))
    rate: float | None = attrs.field(default=None, validator=_CHANCE)

    @tauten.hookimpl
    def tauten_mutation(self, points: Floats, rng: np.random.Generator) -> Floats:
        down, u = rng.random(points.shape) < 0.5, rng.random(points.shape)
        room, power = np.where(down, points, 1 - points), self.eta + 1
        step = 1 - (u + (1 - u) * (1 - room) ** power) ** (1 / power)
        return _some(points, (points + np.where(down, -step, step)).clip(0, 1), self.rate, rng)


@attrs.frozen(eq=False)
class NonUniform:
    """Michalewicz's step towards either bound, which dies away with progress, sooner for a higher `decay`."""

    decay: float = attrs.field(default=5.0, validator=within(0))
    rate: float | None = attrs.field(default=None, validator=_CHANCE)

    @tauten.hookimpl
    def tauten_mutation(self, points: Floats, rng: np.random.Generator, progress: float) -> Floats:
        bound = rng.integers(2, size=points.shape)
        share = 1 - rng.random(points.shape) ** ((1 - progress) ** self.decay)
        return _some(points, points + share * (bound - points), self.rate, rng)


@attrs.frozen(eq=False)
class Gaussian:
    """A normal step, whose standard deviation is `sigma` of the variable's range."""

    sigma: float = attrs.field(default=0.1, validator=within(0, 1000))
    rate: float | None = attrs.field(default=None, validator=_CHANCE)

    @tauten.hookimpl
    def tauten_mutation(self, points: Floats, rng: np.random.Generator) -> Floats:
        return _some(points, rng.normal(points, self.sigma), self.rate, rng)
