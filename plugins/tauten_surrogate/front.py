"""Where the next local search begins with several objectives: at an end of the front, or in a gap."""

from typing import NamedTuple

import moocore
import numpy as np
from scipy.spatial.distance import cdist

from tauten_paper.common import Floats, Ints
from tauten_surrogate import restarts
from tauten_surrogate.aims import Aim
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.memory import Memory
from tauten_surrogate.region import Region

TIE_BREAK = 0.01  # the weight of the other objectives, so that no point is only weakly optimal
MEMBERS = 400  # of the front, that are weighed at a time
END_GRAIN = 0.003  # the share of the front's span that is worth gaining at an end
# These two shares of searches halve over the first FADE of them, as the front's outline becomes known.
ENDS = 0.3  # that push an end outward
AFAR = 0.3  # that start from a child instead of from the front
FADE = 22


class Front(NamedTuple):
    """Feasible trials that nothing beats. Their `scores` run from 0 to 1, over twice `span` from `low`."""

    ids: Ints
    scores: Floats
    low: Floats
    span: Floats

    @classmethod
    def of(cls, evidence: Evidence, rng: np.random.Generator) -> "Front":
        search = evidence.search
        ids = np.flatnonzero(search.feasible)
        ids = ids[moocore.is_nondominated(search.objectives[ids])]
        halves = search.objectives[ids] / 2  # halves cannot overflow
        low, span = halves.min(axis=0), np.ptp(halves, axis=0)
        for fallback in (np.ptp(search.objectives[evidence.done] / 2, axis=0), 1.0):
            span = np.where(span > 0, span, fallback)
        if len(ids) > MEMBERS:
            kept = np.union1d(halves.argmin(axis=0), rng.choice(len(ids), MEMBERS, replace=False))
            ids, halves = ids[kept], halves[kept]
        return cls(ids, (halves - low) / span, low, span)

    def weights(self, lead: int) -> Floats:
        return np.asarray(np.where(np.arange(len(self.span)) == lead, 1, TIE_BREAK) / (2 * self.span))


def next_region(evidence: Evidence, memory: Memory, rng: np.random.Generator) -> Region:
    """Each end gets a search first. After that most go to the gaps."""
    front, count, turn = Front.of(evidence, rng), evidence.objectives, memory.fronts
    memory.fronts += 1
    lead, fading = turn if turn < count else int(rng.integers(count)), 1 / (1 + turn / FADE)
    if len(front.ids) > 1 and turn >= count and rng.random() > ENDS * fading:
        region, afar = _in_a_gap(evidence, memory, front, lead, rng), AFAR * fading
    else:
        region, afar = _at_an_end(evidence, front, lead, rng), 0.5 * (turn >= count)
    if rng.random() < afar and (other := restarts.from_a_child(Aim.of(region.aim, evidence), memory, rng)):
        other.aim, other.allowance = region.aim, region.allowance
        return other
    return region


def _at_an_end(evidence: Evidence, front: Front, lead: int, rng: np.random.Generator) -> Region:
    """A region that minimizes the objective `lead`."""
    aim = Aim(evidence, front.weights(lead), np.empty(0, np.intp), np.empty(0), np.empty(0), END_GRAIN)
    centre, radius = int(front.ids[front.scores[:, lead].argmin()]), float(rng.choice([0.3, 0.6]))
    return Region.at(centre, evidence, radius=radius, aim=aim.dump(), allowance=3 * evidence.dimensions + 3)


def _in_a_gap(
    evidence: Evidence, memory: Memory, front: Front, lead: int, rng: np.random.Generator
) -> Region:
    """A region that minimizes the objective `lead`, with the others limited to the middle of a gap."""
    tried = (np.array(memory.aims).reshape(-1, evidence.objectives) / 2 - front.low) / front.span
    member, goal, grain = _widest_gap(front.scores, tried, rng)
    limits, others = 2 * (front.low + front.span * goal), np.delete(np.arange(evidence.objectives), lead)
    memory.aims.append(limits.tolist())
    aim = Aim(evidence, front.weights(lead), others, limits[others], 1 / (front.span[others] * grain), grain)
    centre, radius = int(front.ids[member]), float(np.clip(4 * grain * rng.uniform(0.5, 2), 0.05, 0.6))
    return Region.at(centre, evidence, radius=radius, aim=aim.dump(), allowance=evidence.dimensions + 3)


def _widest_gap(scores: Floats, tried: Floats, rng: np.random.Generator) -> tuple[int, Floats, float]:
    """A member of the front, a goal halfway to a neighbour, and the size of the gap between them."""
    first, second = _neighbours(scores)
    sides = np.abs(scores[first] - scores[second])
    goals = (scores[first] + scores[second]) / 2
    lengths = np.linalg.norm(sides, axis=1)
    # What a point there would add is about the gap's volume. A gap that resists is tried ever less often.
    worth = np.sort(sides, axis=1)[:, -2:].prod(axis=1) + 0.002 * lengths**2
    if scores.shape[1] > 2:
        worth = cdist(goals, scores).min(axis=1) ** 2
    attempts = (cdist(goals, tried) < 0.2 * lengths[:, None]).sum(axis=1)
    gap = int((worth / 6.0**attempts).argmax())
    goal = goals[gap] + (scores[first[gap]] - goals[gap]) * rng.uniform(-0.3, 0.3) * (attempts[gap] > 0)
    return int(rng.choice([first[gap], second[gap]])), goal, float(np.sqrt(worth[gap]) / 2)


def _neighbours(scores: Floats) -> tuple[Ints, Ints]:
    """Pairs of members: those next to each other for two objectives, and else each with its nearest few."""
    if scores.shape[1] == 2:
        order = scores[:, 0].argsort()
        return order[:-1], order[1:]
    nearest = cdist(scores, scores).argsort(axis=1)[:, 1:13]
    return np.arange(len(scores)).repeat(nearest.shape[1]), nearest.ravel()
