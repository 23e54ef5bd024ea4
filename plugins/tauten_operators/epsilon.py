"""Other schedules for the margin of violation. Neither lets it grow."""

import attrs
import numpy as np

import tauten
from tauten_paper.common import Floats, within


@attrs.frozen(eq=False)
class Constant:
    """The same margin throughout. At 0, the constraints are hard from the start."""

    value: float = attrs.field(default=0.0, validator=within(0))

    @tauten.hookimpl
    def tauten_epsilon(self, epsilon: float | None) -> float:
        return self.value if epsilon is None else min(epsilon, self.value)


@attrs.frozen(eq=False)
class Takahama:
    """Takahama and Sakai's ε(t) = ε(0) (1 - t / `generations`) ** `power`, and 0 from then on.

    ε(0) is the largest violation among the best `share` of the first population.
    """

    share: float = attrs.field(default=0.2, validator=within(0, 1))
    generations: int = attrs.field(default=100, validator=within(1))
    power: float = attrs.field(default=5.0, validator=within(0))

    @tauten.hookimpl
    def tauten_epsilon(self, epsilon: float | None, violation: Floats, generation: int) -> float:
        left = self.generations - generation
        if left <= 0:
            return 0.0
        if epsilon is None:
            return float(np.sort(violation)[max(round(self.share * len(violation)), 1) - 1])
        return float(epsilon * (left / (left + 1)) ** self.power)  # ε(t) / ε(t - 1), so no ε(0) is kept
