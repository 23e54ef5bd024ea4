"""The points that a trust region asks for during one call."""

from collections.abc import Iterator

import numpy as np

from tauten_paper.common import Floats, Ints
from tauten_surrogate import geometry
from tauten_surrogate.aims import Aim
from tauten_surrogate.discrete import solve_on_grid
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.local import NEAR, Local
from tauten_surrogate.region import Region
from tauten_surrogate.subproblem import Solution, tuck_in
from tauten_surrogate.tune import T

POISED = T(
    "poised", 0.15
)  # the least spread of local points at which a poor step is blamed on the radius alone


class Descent:
    """Fits the models around a region's centre, and draws a step and its helpers from them."""

    def __init__(self, region: Region, evidence: Evidence, avoid: Ints) -> None:
        self.region, self.evidence = region, evidence
        widths = region.radius * np.array(region.shape)
        # A discrete variable may move one step until the box is far smaller than that.
        still = (evidence.steps > 0) & (region.frozen | (widths < T("still", 0.2) * evidence.steps))
        self.movable = ~still[evidence.ordered]
        widths = np.where(still, widths, np.maximum(widths, evidence.steps))
        centre = evidence.search.points[region.centre]
        self.local = Local(Aim.of(region.aim, evidence), centre, widths, region.centre, avoid)
        self.here = self.local.functions(np.zeros(len(self.movable)))
        self._solutions: dict[float, Solution] = {}

    def box(self, size: float) -> tuple[Floats, Floats]:
        return np.maximum(self.local.low, -size) * self.movable, np.minimum(
            self.local.high, size
        ) * self.movable

    def solution(self, size: float = 1.0) -> Solution:
        if size not in self._solutions:
            self._solutions[size] = solve_on_grid(self.local, *self.box(size))
        return self._solutions[size]

    def target(self, size: float = 1.0, caution: float = T("kappa", 1.0)) -> Floats:
        """The best step within `size` widths, kept inside the constraints by about the models' error."""
        local, region, solution = self.local, self.region, self.solution(size)
        if solution.shortfall > 1e-2:
            return solution.step
        count, merit = len(local.columns), local.merit(solution)
        errors = np.array(region.errors if len(region.errors) == count - 1 else [T("e0", 0.05)] * (count - 1))
        margins = caution * errors * np.abs(solution.step).max(initial=0)
        gain = merit(self.here[0][:count]) - merit(solution.values[:count])
        margins *= min(
            1,
            T("cost", 0.3)
            * caution
            * max(gain, 0)
            / max(margins @ solution.multipliers[: count - 1], 1e-300),
        )
        margins += min(1e-10 * 10.0 ** min(region.misses, 6) / region.radius, 0.1)
        margins = np.append(np.minimum(margins, local.room[1:]), np.zeros(len(solution.values) - count))
        low, high = self.box(size * 1.2)
        discrete = self.evidence.steps[self.evidence.ordered] > 0
        return tuck_in(
            solution, margins, np.where(discrete, solution.step, low), np.where(discrete, solution.step, high)
        )

    def take_step(self, step: Floats) -> bool:
        """Ask for a step, and note what the models expect of it."""
        local, region = self.local, self.region
        if (id := self.evidence.claim(local.points(step[None])[0])) is None:
            return False
        step = local.steps(self.evidence.chosen[-1][None])[0]
        region.merit = local.merit(self.solution()).dump()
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
        self._reshape()
        return True

    def take_helper(self, step: Floats) -> bool:
        if (id := self.evidence.claim(self.local.points(step[None])[0])) is None:
            return False
        self.region.helpers.append(id)
        self.region.merit = self.region.merit or self.local.merit(self.solution()).dump()
        self.region.spent += 1
        return True

    def repair(self, around: Floats | None = None, size: float = 1.0, enough: float = POISED) -> bool:
        """Ask for a point in the direction that the data near `around` miss most, if they miss one."""
        around = np.zeros(len(self.movable)) if around is None else around
        spread, direction = self._weakest(around, size)
        if spread >= enough:
            return False
        room = (self.local.low - around) / size, (self.local.high - around) / size
        options = geometry.along(direction * T("glen", 0.7), *room)
        steps = [
            around + size * option
            for option in options
            if abs(option @ direction) >= 0.7 * abs(options[0] @ direction)
        ]
        steps.sort(key=lambda step: Solution(step, *self.local.functions(step), step).cost)
        return any(self.take_helper(step) for step in steps)

    def helpers(self) -> Iterator[bool]:
        """Keep other workers busy while the step is out: other lengths of it, and points for the next model."""
        main = self.target()
        length = max(float(np.abs(main).max()), T("minlen", 0.05))
        for size, caution in T("variants", [(2.5, 1.0), (0.4, 1.0), (1.0, 4.0)]):
            if length > 0.9 or size <= 1:
                step = self.target(size * length if size < 1 else size, caution)
                if self.is_apart(
                    step, 1e-3 * length if size == 1 else 0.2 * min(size, 1) * length
                ) and self.take_helper(step):
                    yield True
        while self.repair(main, T("hsize", 0.5) * length, np.inf):
            yield True

    def is_apart(self, step: Floats, gap: float) -> bool:
        waiting = self.local.steps(self.evidence.waiting())
        return bool(np.abs(waiting - step).max(axis=1).min(initial=np.inf) > gap)

    def _weakest(self, around: Floats, size: float) -> tuple[float, Floats]:
        local, count = self.local, len(self.movable)
        direction = np.zeros(count)
        if not self.movable.any():
            return np.inf, direction
        others = self.evidence.waiting()
        offsets = np.concatenate(
            [local.offsets[~local.offsets[:, count:].any(axis=1), :count], local.steps(others)]
        )
        offsets = (offsets - around) / size
        offsets = offsets[np.abs(offsets[:, ~self.movable]).max(axis=1, initial=0) < 1e-6]
        # No point can leave a known equality, so the slope across it is never needed.
        fixed = self.here[1][: len(local.columns)][local.known[local.columns] & (local.room < 0.1)]
        spread, direction[self.movable] = geometry.weakest(
            np.concatenate([offsets, fixed])[:, self.movable], NEAR
        )
        return spread, direction

    def _reshape(self) -> None:
        """Narrow the box along the axes that move the objective and the binding constraints most."""
        local, ordered = self.local, self.evidence.ordered
        weights = np.append(1, np.minimum(self.solution().multipliers[: len(local.columns) - 1] * 10, 1))
        shares = local.variation[local.columns] * np.abs(local.gains)[:, None]
        influence = np.sqrt(weights @ shares**2) * (
            self.region.radius * np.array(self.region.shape)[ordered] / local.widths
        )
        if not influence.any():
            return
        shape, limit = np.array(self.region.shape), T("shapelimit", 10)
        shape[ordered] *= (influence / np.sqrt((influence**2).mean())).clip(0.2, 5) ** -T("shaperate", 0.15)
        shape[ordered] /= np.exp(np.log(shape[ordered]).mean())
        self.region.shape = shape.clip(1 / limit, limit).tolist()
