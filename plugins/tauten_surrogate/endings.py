"""When a local search should stop."""

import numpy as np

from tauten_surrogate.descent import Descent
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.region import Region

HOPELESS = 20  # predicted gains that a region may lag behind the best point by


def leads(region: Region, evidence: Evidence) -> bool:
    """Whether the region stands at the best point so far."""
    points = evidence.search.points
    near = np.abs(points[evidence.best] - points[region.centre]).max() < 10 * region.tolerance
    return evidence.objectives < 2 and bool(near)


def has_arrived(descent: Descent) -> bool:
    """Whether the next step is too short to matter, and is not needed to become feasible."""
    step, region = descent.target(), descent.region
    stuck = descent.solution().shortfall > 1e-2 * np.abs(step).max(initial=0)
    short = np.abs(step * descent.local.widths).max(initial=0) < region.tolerance
    return bool(short and (stuck or descent.evidence.search.feasible[region.centre]))


def reason_to_end(descent: Descent, optima: list[int]) -> str | None:
    """Why the region is worth no more evaluations, if it is not."""
    region, evidence = descent.region, descent.evidence
    if region.radius < region.tolerance * 0.1 or region.misses > 6:
        return "collapsed"
    if region.aim and evidence.search.feasible.any():
        return "placed" if _has_placed_a_point(descent) else None
    if region.spent >= region.allowance > 0:
        points = evidence.search.points
        if np.abs(points[region.centre] - points[optima]).max(axis=1).min(initial=1) < 1e-3:
            return "polished"
    if not evidence.objectives and evidence.search.feasible[region.centre]:
        return "feasible"
    if region.spent > region.blind + 1 and evidence.flagged(np.array([region.centre]))[0]:
        return "flagged"  # no slope leads off a failed flag
    if region.spent and _heads_for_an_optimum(descent, optima):
        return "known"
    if region.spent > 1 and evidence.search.feasible[evidence.best] and not leads(region, evidence):
        return "hopeless" if _lags(descent) else None
    return None


def _heads_for_an_optimum(descent: Descent, optima: list[int]) -> bool:
    region, local, points = descent.region, descent.local, descent.evidence.search.points
    others = np.array(optima, dtype=np.intp)
    goal = local.points(descent.solution().step[None])[0]
    to_goal, to_centre = (
        np.abs(points[others] - point).max(axis=1) for point in (goal, points[region.centre])
    )
    near = others[(np.maximum(to_goal, 0.25 * to_centre) < region.shyness)]
    merit = descent.merit
    return bool(len(near) and merit.of(local.aim.outputs(near)).min() <= merit(descent.here))


def _lags(descent: Descent) -> bool:
    solution, merit = descent.solution(), descent.merit
    if solution.shortfall > 1e-2:  # it cannot reach a feasible point within many such steps
        return solution.shortfall > HOPELESS * (float(descent.here[1:].max()) - solution.shortfall)
    behind = solution.values[0] - merit.rows(descent.local.aim.outputs([descent.evidence.best]))[0, 0]
    return bool(behind > HOPELESS * max(descent.gain(solution), 0))


def _has_placed_a_point(descent: Descent) -> bool:
    """Whether a region with an aim has come as near to the front as is worth it."""
    region, local, solution = descent.region, descent.local, descent.solution()
    if region.spent >= region.allowance:
        return True
    now = local.aim.outputs([region.centre])[0]
    limits = now[1 : 1 + len(local.aim.limited)] * local.aim.slacks
    if not descent.evidence.search.feasible[region.centre] or limits.max(initial=0) > 1:
        return False
    then = local.warp.inverse(np.full(len(now), solution.values[0] / local.gains[0] + local.levels[0]))[0]
    return bool(now[0] - then < 0.3 * local.aim.grain)
