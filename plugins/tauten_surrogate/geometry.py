"""Whether the points near a centre tell the slope in every direction, and where to look if not."""

import numpy as np

from tauten_paper.common import Floats


def weakest(offsets: Floats, reach: float) -> tuple[float, Floats]:
    """The direction in which the `offsets (n, d)` within `reach` spread least, and that spread.

    The spread is a singular value: near 1 for unit steps along d axes, and 0 if a direction is missed.
    """
    lengths = np.abs(offsets).max(axis=1, initial=0)
    near = offsets[lengths <= reach] / np.maximum(lengths[lengths <= reach, None], 1)
    spreads, directions = np.linalg.eigh(near.T @ near)
    return float(np.sqrt(max(spreads[0], 0))), directions[:, 0]


def along(direction: Floats, low: Floats, high: Floats) -> list[Floats]:
    """Steps between `low` and `high` that go far along `direction` or against it, the farther first."""
    steps = [(sign * direction).clip(low, high) for sign in (1, -1)]
    return sorted(steps, key=lambda step: -abs(step @ direction))
