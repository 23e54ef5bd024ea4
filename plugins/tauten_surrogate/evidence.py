"""The history, as the rest of this package asks about it during one call."""

import functools

import numpy as np
from scipy.spatial.distance import cdist

import tauten
from tauten_paper.common import Bools, Floats, Ints

CROWDED = 0.03  # a point this near to a nearer one, as a share of its distance, tells a model nothing new
BLOCK = 64  # points that are checked for that at a time
LARGEST = 1e150  # so that an output's square is finite
LABEL_GAP = 0.35  # a change of label counts as this far along two axes of the unit cube


def _still_expected(pending: Ints, trials: int, dimensions: int) -> set[int]:
    """The pending trials but for those so old, beside the younger ones still out, that they may be lost."""
    newest_first = pending[::-1][:2000]
    return set(
        newest_first[trials - newest_first <= 4 * np.arange(len(newest_first)) + 2 * dimensions + 12].tolist()
    )


class Evidence:
    """The trials, and the points that this call has chosen so far. Outputs are objectives, then residuals."""

    def __init__(self, search: tauten.Search) -> None:
        self.search = search
        self.dimensions, self.objectives = len(search.levels), search.objectives.shape[1]
        self.done = np.flatnonzero(search.done)
        self.crashed = np.flatnonzero(search.crashed)
        self._awaited = _still_expected(np.flatnonzero(search.pending), len(search.points), self.dimensions)
        self.pending = search.points[sorted(self._awaited)]
        self.chosen: list[Floats] = []
        self.labels, self.ordered = np.flatnonzero(search.unordered), np.flatnonzero(~search.unordered)
        self.low, self.high = search.snap(np.array([[0.0], [1.0]]).repeat(self.dimensions, axis=1))
        self.steps = np.where(search.levels > 0, 1 / np.maximum(search.levels, 1), 0.0)
        width = self.width = len(self.ordered) + int(search.levels[self.labels].sum())
        # A model takes a few more points than a full quadratic has terms, or what is quick to fit.
        self.capacity = min((width + 1) * (width + 2) // 2 + width + 2, 6 * width + 10, 2 * width + 100)

    def awaits(self, id: int) -> bool:
        """Whether a trial, or a point of this call, has no result yet and is not overdue."""
        return id >= len(self.search.points) or id in self._awaited

    @property
    def turn(self) -> int:
        """The id of the next point to be chosen."""
        return len(self.search.points) + len(self.chosen)

    def outputs(self, ids: Ints | list[int]) -> Floats:
        outputs = np.concatenate([self.search.objectives[ids], self.search.residuals[ids]], axis=1)
        return outputs.clip(-LARGEST, LARGEST)

    def features(self, points: Floats) -> Floats:
        """Points as the models see them: the ordered coordinates, then an axis for each label."""
        if not len(self.labels):
            return points
        levels = self.search.levels
        hot = [
            np.floor(points[:, [i]] * levels[i]).clip(0, levels[i] - 1) == np.arange(levels[i])
            for i in self.labels
        ]
        return np.concatenate([points[:, self.ordered], *(LABEL_GAP * axes for axes in hot)], axis=1)

    @functools.cached_property
    def sites(self) -> Floats:
        """The features of every trial."""
        return self.features(self.search.points)

    @functools.cached_property
    def flags(self) -> Bools:
        """Which residuals look like pass or fail: one or two values, and at most one of them a pass."""
        residuals = self.search.residuals[self.done[:: len(self.done) // 200 + 1]]
        low, high = residuals.min(axis=0), residuals.max(axis=0)
        two_valued = ((residuals == low) | (residuals == high)).all(axis=0)
        fails = self.search.overshoot(np.array([low, high])).any(axis=0)
        return np.asarray(two_valued & fails & (len(residuals) > 3) & ~self.search.known[self.objectives :])

    @functools.cached_property
    def best(self) -> int:
        """The feasible trial with the least first objective, or else the least violating."""
        search = self.search
        if len(ids := np.flatnonzero(search.feasible)):
            return int(ids[search.objectives[ids, :1].sum(axis=1).argmin()])
        ids = np.flatnonzero(search.done & search.allowed)
        return int(ids[search.violation(search.residuals[ids]).argmin()])

    def flagged(self, ids: Ints) -> Bools:
        """Which of these done trials fail a flag."""
        return np.asarray(self.search.overshoot(self.search.residuals[ids])[:, self.flags].any(axis=1))

    def waiting(self) -> Floats:
        """The points that have no result yet."""
        return np.concatenate([self.pending, self.chosen]) if self.chosen else self.pending

    def claim(self, point: Floats) -> int | None:
        """Choose a point, or the nearest that the kernel admits. Returns its id, or None for a repeat."""
        if not np.isfinite(point).all():
            return None
        points, passes = self.search.admit(point[None])
        if not passes[0] or (self.chosen and np.abs(points - self.chosen).max(axis=1).min() < 1e-12):
            return None
        self.chosen.append(points[0])
        return self.turn - 1

    def nearest(self, centre: Floats, widths: Floats) -> Ints:
        """The done trials to model around `centre`, nearest first, with tight clusters thinned out."""
        distances = cdist(centre[None], self.sites, "sqeuclidean", w=widths**-2)[0, self.done]
        count = min(len(distances), 3 * self.capacity)
        order = np.argpartition(distances, count - 1)[:count]
        order = order[np.lexsort((order, distances[order]))]
        offsets = (self.sites[self.done[order]] - centre) / widths
        squares, kept = (offsets * offsets).sum(axis=1), np.empty(0, dtype=np.intp)
        for start in range(0, count, BLOCK):
            block, end = slice(start, start + BLOCK), start + BLOCK
            room = squares[block] - CROWDED**2 * np.maximum(squares[block], 0.01)
            crowded = np.tril(2 * offsets[block] @ offsets[:end].T - squares[:end] > room[:, None], start - 1)
            kept = np.append(kept, order[block][~crowded.any(axis=1)])
            if len(kept) >= self.capacity:
                break
        return np.asarray(self.done[kept[: self.capacity]])
