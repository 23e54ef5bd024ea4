"""Progressive hardening of soft constraints (PHSC)."""

import attrs

import tauten
from tauten_paper.common import Floats, within


@attrs.frozen(eq=False)
class ProgressiveHardening:
    """A margin that shrinks by the factor 1 - `tau` each time that `share` of the population is within it."""

    start: float = attrs.field(default=0.4, validator=within(0))
    tau: float = attrs.field(default=0.5, validator=within(0, 1))
    minimum: float = attrs.field(default=1e-4, validator=within(0))
    share: float = attrs.field(default=0.5, validator=within(0, 1))

    @tauten.hookimpl
    def tauten_epsilon(self, epsilon: float | None, violation: Floats) -> float:
        if epsilon is None:
            return self.start
        reached = (violation <= epsilon).sum() >= max(self.share * len(violation), 1)
        return max((1 - self.tau) * epsilon, min(self.minimum, epsilon)) if reached else epsilon
