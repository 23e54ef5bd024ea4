"""A trust region: where a local search stands, and what it concludes from its results."""

from typing import Any

import attrs
import numpy as np

from tauten_paper.common import Floats, Ints
from tauten_surrogate.aims import Aim
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.merit import Merit

FIRST_RADIUS = 0.3
LARGEST_RADIUS = 0.6
TOLERANCE = 1e-4
POOR, GOOD = 0.1, 0.7  # the real gain of a step, over the predicted one
STRETCH = 10  # the most that one side of the box may differ from the radius


@attrs.define
class Region:
    """The box reaches `radius * shape` from the trial `centre` along each axis. JSON can hold every field."""

    centre: int
    shape: list[float]
    radius: float = FIRST_RADIUS

    aim: list[Any] | None = None  # for several objectives; see `Aim`
    allowance: int = 0  # if not 0, the most points to spend on an aim, or on polishing an optimum
    held: list[int] = attrs.Factory(list)  # coordinates that stay as they are, until it has the best point
    blind: int = 0  # points to spend on the spread of the data before the first step
    tolerance: float = TOLERANCE  # it has arrived when steps are shorter than this
    shyness: float = 0.003  # it ends when it heads this near to a known optimum

    step: dict[str, Any] | None = None  # the step that awaits its result, and what was predicted for it
    helpers: list[int] = attrs.Factory(list)  # other points that it awaits
    merit: list[Any] | None = None
    mixtures: list[int] = attrs.Factory(list)  # of kernels, that its last models took
    errors: list[float] = attrs.Factory(list)  # of each constraint's prediction, over the length of the step
    suspect: bool = False  # the last step was poor, so the spread of the data may need a repair
    retry: list[float] | None = None  # a step that crashed, and is to be tried again nearby
    crashes: int = 0  # in a row
    misses: int = 0  # short steps that were meant to be feasible, and were not
    checks: int = 0  # looks at whether it has truly arrived
    spent: int = 0

    @classmethod
    def at(cls, centre: int, evidence: Evidence, **settings: Any) -> "Region":
        return cls(centre, [1.0] * evidence.dimensions, **settings)

    def review(self, evidence: Evidence, wary: bool) -> str | None:
        """Take in new results: resize the box by the latest step, and move to the best point.

        Returns "good", "poor" or "crashed" if that step has come back. `wary` says that crashes cluster.
        """
        search, verdict = evidence.search, None
        finished = [id for id in self.helpers if not evidence.awaits(id)]
        self.helpers = [id for id in self.helpers if evidence.awaits(id)]
        if self.step and not evidence.awaits(id := self.step["id"]):
            if search.done[id]:
                verdict, self.crashes = self._judge(evidence, self.step), 0
            elif search.crashed[id]:
                verdict = "crashed"
                self._back_off(search.points[id], wary)
            self.step = None
            finished.append(id)
        if self.merit and finished:
            self._move(evidence, Merit.load(self.merit), finished)
        return verdict

    def reshape(self, axes: Ints, influence: Floats) -> None:
        """Narrow the box a little along the `axes` with the most `influence`, and widen the rest."""
        if influence.any():
            shape = np.array(self.shape)
            shape[axes] *= (influence / np.sqrt((influence**2).mean())).clip(0.2, 5) ** -0.15
            shape[axes] /= np.exp(np.log(shape[axes]).mean())
            self.shape = np.nan_to_num(shape, nan=1).clip(1 / STRETCH, STRETCH).tolist()

    def _back_off(self, point: Floats, wary: bool) -> None:
        self.crashes += 1
        if wary or self.crashes > 2:
            self.crashes, self.radius = 0, 0.8 * self.radius
        else:
            self.retry = point.tolist()

    def _judge(self, evidence: Evidence, step: dict[str, Any]) -> str:
        merit, predicted, length = Merit.load(step["merit"]), np.array(step["rows"]), step["length"]
        before, after = merit.rows(Aim.of(self.aim, evidence).outputs([step["centre"], step["id"]]))
        ratio = (merit(before) - merit(after)) / np.maximum(merit(before) - merit(predicted), 1e-300)
        errors = np.abs(after - predicted)[1:] / max(length, 1e-300)
        if len(errors) == len(self.errors):
            errors = np.maximum(errors, 0.3 * np.array(self.errors))
        self.errors = np.fmin(errors, 1).tolist()
        reach = length * step["radius"]
        missed = after[1:].max(initial=0) > 0 >= predicted[1:].max(initial=0)
        self.misses += bool(missed and reach < 10 * self.tolerance)
        # The box shrinks slowly: each poor step also improves the models, and a small box is slow to regain.
        if not ratio >= POOR or evidence.flagged(np.array([step["id"]]))[0]:
            self.suspect = True
            self.radius = max(min((0.7 if step["poised"] else 0.9) * self.radius, 2 * reach), self.radius / 2)
            return "poor"
        self.radius = min(max(0.7 * self.radius, (2 if ratio > GOOD else 1) * reach), LARGEST_RADIUS)
        return "good"

    def _move(self, evidence: Evidence, merit: Merit, finished: list[int]) -> None:
        search = evidence.search
        ids = np.array([self.centre, *finished], dtype=np.intp)
        ids = ids[search.done[ids] & search.allowed[ids]]
        scores = merit.of(Aim.of(self.aim, evidence).outputs(ids))
        best = int(ids[np.lexsort((scores, evidence.flagged(ids)))[0]])
        distance = float((np.abs(search.points[best] - search.points[self.centre]) / self.shape).max())
        self.centre, self.radius = best, min(max(self.radius, 0.7 * distance), LARGEST_RADIUS)
