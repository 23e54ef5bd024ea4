"""The points that a trust region asks for during one call."""

import functools
from collections.abc import Iterator

import numpy as np

from tauten_paper.common import Floats
from tauten_surrogate import geometry
from tauten_surrogate.aims import Aim
from tauten_surrogate.discrete import solve_on_grid
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.local import NEAR, Local
from tauten_surrogate.merit import Merit
from tauten_surrogate.region import Region
from tauten_surrogate.subproblem import Solution, tuck_in

POISED = 0.15  # the least spread of local points at which a poor step is blamed on the radius alone


class Descent:
    """Fits the models around a region's centre, and draws a step and its helpers from them."""

    def __init__(self, region: Region, evidence: Evidence, wary: bool) -> None:
        self.region, self.evidence = region, evidence
        widths = region.radius * np.array(region.shape)
        # A discrete variable may move one step until the box is far smaller than that.
        still = (evidence.steps > 0) & (widths < 0.2 * evidence.steps)
        still[region.held] = True
        self.movable = ~still[evidence.ordered]
        widths = np.where(still, widths, np.maximum(widths, evidence.steps))
        centre = evidence.search.points[region.centre]
        self.local = Local(Aim.of(region.aim, evidence), centre, widths, True, wary, region.mixtures)
        region.mixtures = self.local.model.mixtures
        self.here, self._slopes = self.local.functions(np.zeros(len(self.movable)))
        self._solutions: dict[float, Solution] = {}

    def solution(self, size: float = 1.0) -> Solution:
        if size not in self._solutions:
            self._solutions[size] = solve_on_grid(self.local, *self.local.box(self.movable, size))
        return self._solutions[size]

    @functools.cached_property
    def merit(self) -> Merit:
        return self.local.merit(self.solution())

    def gain(self, solution: Solution) -> float:
        return float(self.merit(self.here) - self.merit(solution.values))

    def take_retry(self) -> bool:
        """Ask for a crashed step again, all but exactly."""
        point, self.region.retry = self.region.retry, None
        return point is not None and self.take_step(0.9999 * self.local.steps(np.array([point]))[0])

    def take_repair(self) -> bool:
        """After a poor step, ask for a point that mends the spread of the data, if it needs that."""
        due, self.region.suspect = self.region.suspect, False
        return due and self.repair()

    def target(self, size: float = 1.0, caution: float = 0.7) -> Floats:
        """The best step within `size` widths, kept inside the constraints by about the models' error."""
        local, region, solution = self.local, self.region, self.solution(size)
        if solution.shortfall > 1e-2:
            return solution.step
        count = len(local.columns)
        errors = np.array(region.errors if len(region.errors) == count - 1 else [0.05] * (count - 1))
        margins = caution * errors * np.abs(solution.step).max(initial=0)
        # The margins may cost only a share of the gain, but must at least outweigh rounding.
        affordable = 0.3 * caution * max(self.gain(solution), 0)
        margins *= min(1, affordable / max(margins @ solution.multipliers[: count - 1], 1e-300))
        margins += min(1e-10 * 10.0 ** min(region.misses, 6) / region.radius, 0.1)
        margins = np.append(np.minimum(margins, local.room[1:]), np.zeros(len(solution.values) - count))
        discrete = self.evidence.steps[self.evidence.ordered] > 0
        low, high = np.where(discrete, solution.step, local.box(self.movable, 1.2 * size))
        return tuck_in(solution, margins, low, high)

    def take_step(self, step: Floats) -> bool:
        """Ask for a step, and note what the models expect of it."""
        local, region = self.local, self.region
        if (id := self.evidence.claim(local.points(step[None])[0])) is None:
            return False
        step = local.steps(self.evidence.chosen[-1][None])[0]
        region.merit = self.merit.dump()
        region.step = {
            "id": id,
            "centre": region.centre,
            "radius": region.radius,
            "length": float(np.abs(step).max()),
            "rows": local.functions(step)[0][: len(local.columns)].tolist(),
            "merit": region.merit,
            "poised": self._weakest(np.zeros(len(step)), 1.0)[0] >= POISED,
        }
        region.spent += 1
        region.reshape(self.evidence.ordered, self._influence())
        return True

    def take_helper(self, step: Floats) -> bool:
        if (id := self.evidence.claim(self.local.points(step[None])[0])) is None:
            return False
        self.region.helpers.append(id)
        self.region.merit = self.region.merit or self.merit.dump()
        self.region.spent += 1
        return True

    def repair(self, around: Floats | None = None, size: float = 1.0, enough: float = POISED) -> bool:
        """Ask for a point in the direction that the data near `around` miss most, if they miss one."""
        around = np.zeros(len(self.movable)) if around is None else around
        spread, direction = self._weakest(around, size)
        if spread >= enough:
            return False
        room = (self.local.low - around) / size, (self.local.high - around) / size
        options = geometry.along(direction * 0.7, *room)
        steps = [
            around + size * option
            for option in options
            if abs(option @ direction) >= 0.7 * abs(options[0] @ direction)
        ]
        steps.sort(key=lambda step: Solution(step, *self.local.functions(step), step).cost)
        return any(self.take_helper(step) for step in steps)

    def helpers(self) -> Iterator[None]:
        """Keep other workers busy while the step is out: variants of it, then points for the next model."""
        main = self.target()
        length = max(float(np.abs(main).max()), 0.05)
        longer = [(2.5, 1.0, 0.2)] if length > 0.9 else []
        for size, caution, gap in [*longer, (0.4 * length, 1.0, 0.08), (1.0, 4.0, 1e-3)]:
            step = self.target(size, caution)
            apart = np.abs(self.local.steps(self.evidence.waiting()) - step).max(axis=1) > gap * length
            if apart.all() and self.take_helper(step):
                yield
        while self.repair(main, length / 2, np.inf):
            yield

    def _weakest(self, around: Floats, size: float) -> tuple[float, Floats]:
        local, count = self.local, len(self.movable)
        direction = np.zeros(count)
        if not self.movable.any():
            return np.inf, direction
        same_labels = local.offsets[~local.offsets[:, count:].any(axis=1), :count]
        offsets = (np.concatenate([same_labels, local.steps(self.evidence.waiting())]) - around) / size
        offsets = offsets[np.abs(offsets[:, ~self.movable]).max(axis=1, initial=0) < 1e-6]
        # No point can leave a known equality, so the slope across it is never needed.
        fixed = self._slopes[: len(local.columns)][local.known[local.columns] & (local.room < 0.1)]
        spread, direction[self.movable] = geometry.weakest(
            np.concatenate([offsets, fixed])[:, self.movable], NEAR
        )
        return spread, direction

    def _influence(self) -> Floats:
        """How much the objective and the binding constraints change across the box, along each axis."""
        local, region = self.local, self.region
        weights = np.append(1, np.minimum(self.solution().multipliers[: len(local.columns) - 1] * 10, 1))
        shares = local.variation[local.columns] * np.abs(local.gains)[:, None]
        widths = region.radius * np.array(region.shape)[self.evidence.ordered]
        return np.asarray(np.sqrt(weights @ shares**2) * widths / local.widths)
