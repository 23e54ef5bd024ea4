"""The gate that every asked point passes: it is allowed, it meets the known constraints, and it is new."""

from collections.abc import Iterator

import numpy as np

from tauten.kernel.errors import Exhausted, InputError, TautenError
from tauten.kernel.history import History
from tauten.kernel.repair import repair
from tauten.kernel.space import keys
from tauten.kernel.values import Bools, Floats

MAX_LISTED = 2_000_000  # a finite space up to this size is searched whole before it counts as used up
CHUNK = 20_000
PATIENCE = 100  # repairs in a row that may find nothing new


class Gate:
    """Collects the points of one `ask`, as rows of values."""

    def __init__(self, history: History) -> None:
        self._criteria, self._space, self._seen = history.criteria, history.criteria.space, history.seen
        self._history = history
        self._taken: set[bytes] = set()
        self.rows: list[Floats] = []

    def screen(self, points: Floats, mend: bool = True) -> tuple[Floats, Bools]:
        """The values of points, repaired if `mend`, and which of them could pass, one after the other."""
        values = self._space.decode(points)
        passes = np.ones(len(points), dtype=bool)
        if self._criteria.known_residuals.any():
            broken = self._criteria.breaches(values).any(axis=1)
            if mend and broken.any():
                values[broken] = self._space.decode(
                    np.array([repair(self._criteria, p) for p in points[broken]])
                )
                broken = self._criteria.breaches(values).any(axis=1)
            passes = ~broken
        met: set[bytes] = set()
        for row, key in enumerate(keys(self._space.encode(values))):
            if key in met or key in self._seen or key in self._taken:
                passes[row] = False
            met.add(key)
        return values, passes

    def is_new(self, values: Floats) -> bool:
        key = keys(self._space.encode(values))[0]
        return key not in self._seen and key not in self._taken

    def take(self, values: Floats) -> None:
        self._taken.update(keys(self._space.encode(values)))
        self.rows.extend(values)

    def fill(self, count: int, rng: np.random.Generator) -> None:
        """Take random points until there are `count`, or no more can be found."""
        for points, mend in self._last_resorts(count, rng):
            values, passes = self.screen(points, mend)
            self.take(values[passes][: count - len(self.rows)])
            if len(self.rows) == count:
                return

    def _last_resorts(self, count: int, rng: np.random.Generator) -> Iterator[tuple[Floats, bool]]:
        dimensions, size = self._space.dimensions, self._space.size
        yield rng.random((2 * (count - len(self.rows)) + 1000, dimensions)), False
        if size <= MAX_LISTED:
            order = rng.permutation(int(size))
            yield from ((self._space.grid(order[i : i + CHUNK]), False) for i in range(0, len(order), CHUNK))
            return
        misses = 0
        while misses < PATIENCE:
            before = len(self.rows)
            yield rng.random((1, dimensions)), True
            misses = 0 if len(self.rows) > before else misses + 1
        yield rng.random((CHUNK * 20 // (dimensions + 1), dimensions)), False

    def dead_end(self, rng: np.random.Generator) -> TautenError:
        """The error that says why no point can be asked."""
        criteria, space, table = self._criteria, self._space, self._history.table
        asked = space.values([self._history.records[i].params for i in np.flatnonzero(table.allowed)])
        if not criteria.breaches(asked).any(axis=1).all():
            return Exhausted("Every point that the variables and the known constraints allow has been asked.")
        broken = criteria.breached(self.screen(rng.random((10, space.dimensions)))[0])
        return InputError(
            f"No point within the bounds was found that meets these known constraints: {broken}."
        )
