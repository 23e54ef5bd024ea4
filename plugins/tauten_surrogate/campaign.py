"""Who gets the next evaluation: a trust region, a new start, or evolution."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from tauten_surrogate import breeding
from tauten_surrogate.aims import Aim
from tauten_surrogate.descent import Descent
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.local import Local
from tauten_surrogate.region import FIRST_RADIUS, Merit, Region
from tauten_surrogate.subproblem import solve
from tauten_surrogate.tune import T

LOG = T("log", 0)


class Campaign:
    def __init__(self, evidence: Evidence, memory: dict[str, Any], rng: np.random.Generator) -> None:
        self.evidence, self.search, self.rng = evidence, evidence.search, rng
        self.regions = [Region(**fields) for fields in memory.get("regions", [])]
        self.optima: list[int] = memory.get("optima", [])
        self.starts: list[int] = memory.get("starts", [])
        self.children: list[int] = memory.get("children", [])
        self.rounds: int = memory.get("rounds", 0)
        self.credit: float = memory.get("credit", 0.0)
        self.trust: float = memory.get("trust", 0.6)
        self.retries: list[int] = memory.get("retries", [0, 0])
        self.polished = memory.get("polished", [-1, 0])

    def dump(self) -> dict[str, Any]:
        names = "optima", "starts", "children", "rounds", "credit", "trust", "retries", "polished"
        return {"regions": [attrs.asdict(r, recurse=False) for r in self.regions]} | {
            n: getattr(self, n) for n in names
        }

    def choose(self, count: int) -> None:
        evidence = self.evidence
        self.count = count
        if (
            len(evidence.done) < evidence.dimensions + T("init", 2)
            and not self.regions
            or not (self.search.done & self.search.allowed).any()
        ):
            self.sample(count)
            return
        self.review()
        if self.search.epsilon is not None:
            self.credit += count * (
                T("share", 0.05) + max(0, T("trust", 0.35) - self.trust) * T("trustgain", 1.5)
            )
            self.breed(min(int(self.credit), count))
            self.credit -= len(evidence.chosen)
        for _ in range(T("passes", 6)):
            for region in list(self.regions):
                if len(evidence.chosen) < count:
                    for _ in self.advance(region):
                        if len(evidence.chosen) == count:
                            break
            if len(evidence.chosen) == count or len(self.regions) + len(self.starts) >= T("maxregions", 4):
                break
            self.restart()
            if len(evidence.chosen) == count:
                break
        self.breed(count - len(evidence.chosen))

    def sample(self, count):
        evidence = self.evidence
        candidates = self.search.sample(count * T("cands", 1), self.rng)
        candidates = 0.5 + (candidates - 0.5) * T("pull", 1.0)
        for point in candidates:
            evidence.claim(point)

    @property
    def avoid(self):
        return self.evidence.crashed if self.retries[1] >= 2 + self.retries[0] else self.evidence.crashed[:0]

    def review(self):
        search = self.search
        for region in self.regions:
            step = region.step
            verdict = region.review(self.evidence)
            if LOG and verdict:
                print(
                    "   ",
                    verdict,
                    "centre",
                    region.centre,
                    "radius %.2g" % region.radius,
                    np.round(region.shape, 2),
                )
            if verdict and region.crashes:
                self.retries[verdict == "crashed"] += 1
            if verdict == "crashed":
                region.crashes += 1
                if len(self.avoid) or region.crashes > 2:
                    region.crashes, region.radius = 0, region.radius * 0.7
                else:
                    region.retry = search.points[step["id"]].tolist()
            elif verdict:
                region.crashes = 0
                self.trust += 0.05 * ((verdict == "good") - self.trust)
        for id in [id for id in self.starts if not search.pending[id]]:
            self.starts.remove(id)
            if search.done[id]:
                self.open(id)
        # A child, or a result from elsewhere, that beats everything is worth a local search of its own.

    def open(self, centre, **kw):
        if LOG:
            print("open", centre, kw)
        self.regions.append(
            Region(int(centre), len(self.search.points), [1.0] * self.evidence.dimensions, **kw)
        )

    def best(self):
        search = self.search
        if not hasattr(self, "_best"):
            ids = np.flatnonzero(search.feasible)
            if len(ids):
                self._best = int(ids[search.objectives[ids, :1].sum(axis=1).argmin()])
            else:
                ids = np.flatnonzero(search.done & search.allowed)
                self._best = int(ids[search.violation(search.residuals[ids]).argmin()])
        return self._best

    def close(self, region, why):
        if LOG:
            print("close", why, region.centre, region.spent)
        self.regions.remove(region)
        if region.centre not in self.optima:
            self.optima = [*self.optima[-200:], region.centre]

    def advance(self, region) -> Iterator[bool]:
        evidence, search = self.evidence, self.search
        d = evidence.dimensions
        if region.step and len(region.helpers) >= 2 * d + 2:
            return
        descent = None
        while not region.step:
            if region.radius < region.tolerance * T("rtol", 0.1) or region.misses > 6:
                return self.close(region, "small")
            descent = Descent(region, evidence, self.avoid)
            if region.retry:
                step = descent.local.steps(np.array([region.retry]))[0]
                region.retry = None
                if descent.take_step(step * (1 - 1e-3 * self.rng.random())):
                    yield True
                    break
            if region.repairs and self.count == 1 and not len(evidence.pending):
                region.repairs -= 1
                if descent.repair():
                    yield True
                    return
            step = descent.target()
            solution = descent.solution()
            length = float(np.abs(step * descent.local.widths).max(initial=0))
            settled = search.feasible[region.centre] or solution.shortfall > 1e-2 * np.abs(step).max(
                initial=0
            )
            if why := self.hopeless(region, descent):
                return self.close(region, why)
            if length < region.tolerance and settled or not descent.take_step(step):
                if region.radius > T("verify", 0.05):
                    region.radius = max(region.radius * T("drop", 0.2), T("verify", 0.05))
                    continue
                if self.leads(region) and region.failures < 99 and descent.repair(enough=T("vpoised", 0.05)):
                    yield True
                    if self.count == 1:
                        return
                    while descent.repair(enough=T("vpoised", 0.05)):
                        yield True
                    return
                if region.helpers:
                    return
                return self.close(region, "converged")
            yield True
        descent = descent or Descent(region, evidence, self.avoid)
        for _ in descent.helpers():
            yield True
            if len(region.helpers) >= 2 * d + 2:
                return

    def leads(self, region):
        search, best = self.search, self.best()
        return (
            best == region.centre
            or np.abs(search.points[best] - search.points[region.centre]).max() < 10 * region.tolerance
        )

    def hopeless(self, region, descent):
        search, local, solution = self.search, descent.local, descent.solution()
        best = self.best()
        others = [id for id in self.optima if id != region.centre]
        if others and region.spent:
            point = local.points(solution.step[None])[0]
            gaps = np.maximum(
                np.abs(search.points[others] - point).max(axis=1),
                T("cw", 0.25) * np.abs(search.points[others] - search.points[region.centre]).max(axis=1),
            )
            nearest = others[gaps.argmin()]
            if gaps.min() < T("same", 0.01) and region.merit:
                merit = Merit.load(region.merit)
                a, b = merit(merit.rows(local.aim.outputs([nearest, region.centre])))
                if a <= b and self.polished[0] != region.born:
                    return "known"
        if search.feasible[best] and region.spent > 1 and not self.leads(region):
            merit = local.merit(solution)
            n = len(local.columns)
            gain = merit(descent.here[0][:n]) - merit(solution.values[:n])
            behind = solution.values[0] - merit.rows(local.aim.outputs([best]))[0, 0]
            if solution.shortfall > 1e-2:
                if region.radius < 0.02 and solution.shortfall > 20:
                    return "stuck"
            elif behind > T("hopeless", 20) * max(gain, 0) and behind > 0:
                return "hopeless"
        return None

    def parents(self):
        search = self.search
        ids = np.unique(np.concatenate([search.population, self.optima[-10:], [self.best()]]).astype(np.intp))
        if len(ids) < 4:
            ids = np.union1d(ids, np.flatnonzero(search.done & search.allowed)[-15:])
        return ids

    def breed(self, count):
        if count > 0:
            for point in breeding.promising(
                self.evidence, self.parents(), T("strangers", 3), count, self.rng
            ):
                self.evidence.claim(point)

    def restart(self):
        evidence, search, rng = self.evidence, self.search, self.rng
        self.rounds += 1
        best = self.best()
        taken = self.optima + [r.centre for r in self.regions]
        if (
            self.rounds == 1
            or np.abs(search.points[taken] - search.points[best]).max(axis=1).min(initial=1) > 0.02
        ):
            return self.open(best)
        if not self.regions and self.rounds >= 2 * self.polished[1] + T("polish", 2):
            self.polished = [len(search.points), self.rounds]
            return self.open(best, radius=10 ** rng.uniform(-2.5, -1), tolerance=1e-6)
        children = breeding.promising(
            evidence, self.parents(), int(rng.choice(T("rstr", [3, 15, 60]))), T("tries", 3), rng
        )
        options = []
        for child in children:
            if rng.random() < T("virtual", 0.7):
                local = Local(
                    Aim.of(None, evidence), child, np.full(len(child), T("vr", 0.5)), None, self.avoid
                )
                solution = solve(
                    local.functions,
                    np.maximum(local.low, -1),
                    np.minimum(local.high, 1),
                    np.zeros(len(local.low)),
                )
                point = local.points(solution.step[None])[0]
                if np.abs(np.concatenate([search.points, evidence.waiting()]) - point).max(axis=1).min() > T(
                    "vgap", 0.05
                ):
                    options.append(point)
                    break
            else:
                break
        for point in [*options, *children]:
            if (id := evidence.claim(point)) is not None:
                self.starts.append(id)
                return
