import numpy as np

import tauten


class Banded:
    """The lower band of violation wins, and within a band the objectives decide."""

    def __init__(self, bands=10):
        if not 1 <= bands < np.inf:
            raise ValueError(f"bands must be at least 1, not {bands}.")
        self.bands = bands

    @tauten.hookimpl
    def tauten_dominance(self, objectives, violation):
        band = np.ceil(violation * self.bands)  # feasible points have band 0 to themselves
        no_worse = (objectives[:, None] <= objectives).all(axis=2)
        return np.where(band[:, None] == band, no_worse & ~no_worse.T, band[:, None] < band)
