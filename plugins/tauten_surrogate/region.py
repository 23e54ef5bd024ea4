"""A trust region: where a local search stands, and what it concludes from its results."""

from typing import Any

import attrs
import numpy as np

from tauten_paper.common import Floats, Ints
from tauten_surrogate.aims import Aim
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.tune import T
from tauten_surrogate.warps import Warp

FIRST_RADIUS = T("r0", 0.3)
LARGEST_RADIUS = T("rmax", 0.6)


@attrs.frozen(eq=False)
class Merit:
    """The yardstick that a step was chosen by: the objective plus a price on each violation.

    Row i is `gains[i] * (warp(output columns[i]) - levels[i])`. Row 0 is the objective.
    """

    warp: Warp
    columns: Ints
    levels: Floats
    gains: Floats
    prices: Floats

    def rows(self, outputs: Floats) -> Floats:
        return np.asarray((self.warp(outputs)[:, self.columns] - self.levels) * self.gains)

    def __call__(self, rows: Floats) -> Floats:
        return np.asarray(rows[..., 0] + np.maximum(rows[..., 1:], 0) @ self.prices)

    def dump(self) -> list[Any]:
        return [
            np.array(self.warp).tolist(),
            *(part.tolist() for part in attrs.astuple(self, recurse=False)[1:]),
        ]

    @classmethod
    def load(cls, dumped: list[Any]) -> "Merit":
        return cls(Warp(*np.array(dumped[0])), *map(np.array, dumped[1:]))


@attrs.define
class Region:
    """JSON can hold every field. The box reaches `radius * shape` from the trial `centre` along each axis."""

    centre: int
    born: int  # trials older than this are no reason to move
    shape: list[float]
    radius: float = FIRST_RADIUS
    aim: list[Any] | None = None  # for several objectives; see `Aim`
    frozen: bool = False  # integers and choices stay as they are
    tolerance: float = T("tol", 1e-4)  # it has converged when steps are shorter than this
    step: dict[str, Any] | None = None  # the step that awaits its result, and what was predicted for it
    merit: list[Any] | None = None
    errors: list[float] = attrs.Factory(
        list
    )  # how far each constraint's prediction was off, over the step's length
    helpers: list[int] = attrs.Factory(list)  # other points that it has asked for, still pending
    repairs: int = 0  # points still to be spent on the spread of the data
    retry: list[float] | None = None  # a step that crashed, and may be tried again nearby
    crashes: int = 0  # in a row
    misses: int = 0  # short steps that were meant to be feasible, and were not
    spent: int = 0
    failures: int = 0  # poor steps in a row

    def review(self, evidence: Evidence) -> str | None:
        """Take in new results: resize the box by the latest step, and move to the best point.

        Returns "good", "poor" or "crashed" if that step has come back.
        """
        search, verdict = evidence.search, None
        finished = [id for id in self.helpers if id < len(search.points) and not search.pending[id]]
        self.helpers = [id for id in self.helpers if id not in finished]
        if self.step and (id := self.step["id"]) < len(search.points) and not search.pending[id]:
            verdict = self._judge(evidence, self.step) if search.done[id] else "crashed"
            self.step = None
            finished.append(id)
        if self.merit:
            self._move(evidence, Merit.load(self.merit), finished)
        return verdict

    def _judge(self, evidence: Evidence, step: dict[str, Any]) -> str:
        merit, predicted, length = Merit.load(step["merit"]), np.array(step["rows"]), step["length"]
        before, after = merit.rows(Aim.of(self.aim, evidence).outputs([step["centre"], step["id"]]))
        ratio = (merit(before) - merit(after)) / max(merit(before) - merit(predicted), 1e-300)
        errors = np.abs(after - predicted)[1:] / max(length, 1e-300)
        self.errors = np.maximum(errors, T("decay", 0.3) * np.array(self.errors or 0.0)).clip(0, 1).tolist()
        reach = length * step["radius"]
        self.misses += bool(
            reach < 10 * self.tolerance and after[1:].max(initial=0) > 0 >= predicted[1:].max(initial=0)
        )
        if evidence.flagged(np.array([step["id"]]))[0]:
            ratio = -1
        if ratio < T("poor", 0.1):
            self.failures += 1
            self.repairs = T("repairs", 1)
            shrink = T("shrink", 0.5) if step["poised"] else T("shrink2", 0.8)
            self.radius = max(min(shrink * self.radius, T("rs", 2) * reach), T("rfloor", 0.3) * self.radius)
            return "poor"
        self.failures = 0
        if ratio > T("good", 0.7):
            self.radius = min(max(T("keep", 0.5) * self.radius, T("grow", 2) * reach), LARGEST_RADIUS)
        else:
            self.radius = max(T("keep", 0.5) * self.radius, reach)
        return "good"

    def _move(self, evidence: Evidence, merit: Merit, own: list[int]) -> None:
        search = evidence.search
        ids = np.array([self.centre, *own], dtype=np.intp)
        ids = ids[search.done[ids] & search.allowed[ids]]
        scores = merit(merit.rows(Aim.of(self.aim, evidence).outputs(ids)))
        best = int(ids[np.lexsort((scores, evidence.flagged(ids)))[0]])
        if best != self.centre:
            distance = (np.abs(search.points[best] - search.points[self.centre]) / self.shape).max()
            self.centre, self.radius = (
                best,
                self.radius
                if len(own) < 2
                else min(max(self.radius, T("hm", 0.7) * float(distance)), LARGEST_RADIUS),
            )
