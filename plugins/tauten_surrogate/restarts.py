"""Where the next local search begins, for one objective or none."""

import numpy as np

from tauten_paper.common import Floats
from tauten_surrogate import breeding
from tauten_surrogate.aims import Aim
from tauten_surrogate.discrete import solve_on_grid
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.local import Local
from tauten_surrogate.memory import Memory
from tauten_surrogate.region import FIRST_RADIUS, Region

PLASTIC = 1.324717957244746 ** -np.arange(1.0, 3)  # its multiples, modulo 1, cover a square evenly
NEIGHBOURS = 8  # discrete moves that are weighed at a time
VISITED = 0.02  # a point this near to where a region stands, or ended, needs no region of its own
OUT_OF_REACH = 0.3  # the violation, in widths, that rules a held value out before it is tried
DISCRETE_SHARE = 0.8  # of restarts, while the best point has untried discrete moves


def next_region(evidence: Evidence, memory: Memory, rng: np.random.Generator) -> Region | None:
    """A region at the best point, at a move from it in one variable, or at a promising child."""
    points, best = evidence.search.points, evidence.best
    visited = memory.optima + [region.centre for region in memory.regions if region.centre < len(points)]
    if np.abs(points[visited] - points[best]).max(axis=1).min(initial=1) > VISITED:
        if len(evidence.done) <= evidence.dimensions:  # a start from the user, with no slopes known around it
            return Region.at(best, evidence, radius=0.1, blind=evidence.dimensions)
        return Region.at(best, evidence)
    if evidence.objectives and not memory.regions and memory.restarts >= 2 * memory.polished + 3:
        # A search can stall early, on a kink or on noise. Going back ever more rarely costs little.
        memory.polished = memory.restarts
        radius, rounds = 10 ** rng.uniform(-2.5, -1), memory.restarts.bit_length() - 1
        allowance = rounds * (evidence.dimensions + 1)
        return Region.at(best, evidence, radius=radius, tolerance=1e-6, shyness=0, allowance=allowance)
    if rng.random() < DISCRETE_SHARE:
        for point in _discrete_moves(evidence, memory, visited, rng):
            if (id := evidence.claim(point)) is not None:
                return Region.at(id, evidence, radius=0.1, held=np.flatnonzero(evidence.steps).tolist())
    # The more often free searches are led back to a known optimum, the more often a variable is held.
    if rng.random() < 0.1 + 0.7 * memory.returns and (region := _profile(evidence, memory, rng)):
        return region
    return from_a_child(Aim.of(None, evidence), memory, rng)


def _profile(evidence: Evidence, memory: Memory, rng: np.random.Generator) -> Region | None:
    """A region with one variable of the best point moved and held, so that the others must adapt to it.

    Left free, the models would lead straight back. Variables at a bound are tried more often, because a
    search that has once put them there learns no more about them.
    """
    point, continuous = evidence.search.points[evidence.best].copy(), evidence.steps == 0
    if not continuous.any():
        return None
    chances = continuous * np.where(np.minimum(point, 1 - point) < 1e-6, 8, 1)
    memory.profiles += 1
    which, size = (memory.profiles * PLASTIC) % 1
    axis = int(np.searchsorted(chances.cumsum(), which * chances.sum(), side="right"))
    end = float(rng.random() > point[axis])
    move = (end - point[axis]) * 10 ** (-2.3 * size)
    point[axis] += move
    held, width = [axis, *np.flatnonzero(~continuous).tolist()], max(abs(move), 0.03)
    point, shortfall = _descend(Aim.of(None, evidence), point, width, memory, held)
    if shortfall > OUT_OF_REACH or (id := evidence.claim(point)) is None:
        return None
    return Region.at(id, evidence, radius=min(width, 0.3), held=held, shyness=0, tolerance=1e-3)


def from_a_child(aim: Aim, memory: Memory, rng: np.random.Generator) -> Region | None:
    """A region at a child of the population, or at where the models lead from one if that is new ground."""
    evidence = aim.evidence
    strangers = int(rng.choice([0, 3, 15, 60]))
    children = list(breeding.promising(evidence, memory.optima, strangers, 3, rng))
    known = np.concatenate([evidence.search.points, evidence.waiting()])
    for child in children if rng.random() < 0.6 else ():
        point, _ = _descend(aim, child, 0.5, memory, [])
        if np.abs(known - point).max(axis=1).min() > 0.05:
            children.insert(0, point)
            break
    for point in children:
        if (id := evidence.claim(point)) is not None:
            # A box that took in the trials around it would lead to where they have already led.
            radius = float(np.clip(2 * np.abs(known - point).max(axis=1).min(), 0.03, FIRST_RADIUS))
            return Region.at(id, evidence, radius=radius, shyness=10 ** rng.uniform(-3.5, -1.5))
    return None


def _discrete_moves(
    evidence: Evidence, memory: Memory, visited: list[int], rng: np.random.Generator
) -> list[Floats]:
    """Untried neighbours of the best point, their continuous variables solved anew, the best first."""
    search, discrete = evidence.search, evidence.steps > 0
    taken = np.concatenate([search.points if discrete.all() else search.points[visited], evidence.waiting()])
    tried = {row.tobytes() for row in taken[:, discrete].round(12)}
    moves = rng.permutation(search.neighbours(search.points[evidence.best]))
    untried = [move for move in moves if move[discrete].round(12).tobytes() not in tried][:NEIGHBOURS]
    if not untried:
        return []
    aim, held = Aim.of(None, evidence), np.flatnonzero(discrete).tolist()
    found = np.array([_descend(aim, move, 0.3, memory, held)[0] for move in untried])
    outputs, _ = breeding.predict(evidence, found, evidence.done, np.array([evidence.best]))
    objectives, residuals = np.split(outputs, [evidence.objectives], axis=1)
    return list(found[np.lexsort((objectives.sum(axis=1), np.maximum(search.violation(residuals), 0.01)))])


def _descend(aim: Aim, start: Floats, width: float, memory: Memory, held: list[int]) -> tuple[Floats, float]:
    """Where the models around `start` lead without any evaluation, and the violation that they expect."""
    evidence = aim.evidence
    local = Local(
        aim, start, np.maximum(width, evidence.steps), False, memory.crashes_cluster, memory.mixtures
    )
    memory.mixtures = local.model.mixtures
    movable = ~np.isin(evidence.ordered, held)
    solution = solve_on_grid(local, *local.box(movable))
    return local.points(solution.step[None])[0], solution.shortfall
