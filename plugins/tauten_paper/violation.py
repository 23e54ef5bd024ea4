"""The paper's degree of violation."""

import attrs
import numpy as np

import tauten
from tauten_paper.common import TINY, Floats


@attrs.frozen(eq=False)
class Normalized:
    """The mean of the excesses, each as a share of the largest seen for its constraint."""

    @tauten.hookimpl
    def tauten_violation(self, excess: Floats, worst: Floats) -> Floats:
        shares = excess / np.where(worst > 0, worst, 1.0)  # eq. 3
        mean = shares.sum(axis=1) / max(len(worst), 1)  # eq. 4
        return np.where(excess.any(axis=1), np.maximum(mean, TINY), 0.0)  # a share can underflow to 0
