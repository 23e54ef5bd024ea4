"""What the proposal carries from one call to the next: its regions, and how each kind of search has fared."""

import math
from typing import Any

import attrs
import numpy as np

from tauten_surrogate.evidence import Evidence
from tauten_surrogate.region import Region

REMEMBERED = 200  # optima and aims
EVOLUTION_SHARE = 0.05  # of all evaluations, while the models do well
TRUSTED = 0.35  # below this share of good steps, evolution gets more
PATIENCE = 40  # barren evaluations for each variable, after which evolution gets as many as local search


@attrs.define
class Memory:
    """JSON can hold every field, and all of it may be lost without harm. Ids refer to trials."""

    regions: list[Region] = attrs.Factory(list)
    optima: list[int] = attrs.Factory(list)  # where regions ended
    outsiders: list[int] = attrs.Factory(list)  # pending points that belong to no region
    litter: list[list[float]] = attrs.Factory(list)  # promising children that wait for their turn
    aims: list[list[float]] = attrs.Factory(list)  # places on the front that were tried for
    mixtures: list[int] = attrs.Factory(list)  # of kernels, that the last model for a restart took
    trials: int = 0  # how many there were after the last call; later ones came from the user
    started: bool = False  # the user has given a point
    restarts: int = 0
    polished: int = 0  # the restart that last went back to the best point
    profiles: int = 0  # restarts that held a variable
    fronts: int = 0  # restarts that had an aim
    credit: float = 0.0  # evaluations that evolution is owed
    record: int = -1  # the best trial when the last region ended
    barren: int = 0  # evaluations of local searches since one found a better optimum
    returns: float = 0.3  # the recent share of free searches that were led back to a known optimum
    trust: float = 0.6  # the recent share of steps that went about as predicted
    reruns: int = 0  # crashed steps that ran when they were tried again
    relapses: int = 0  # and those that crashed again

    @classmethod
    def load(cls, stored: dict[str, Any]) -> "Memory":
        """The memory in `stored`, or a blank one if another strategy or release wrote that."""
        try:
            regions = [Region(**fields) for fields in stored.get("regions", [])]
            return attrs.evolve(cls(**stored), regions=regions)
        except TypeError:
            return cls()

    def dump(self) -> dict[str, Any]:
        del self.optima[:-REMEMBERED], self.aims[:-REMEMBERED]
        regions = [attrs.asdict(region, recurse=False) for region in self.regions]
        return attrs.asdict(self, recurse=False) | {"regions": regions}

    @property
    def crashes_cluster(self) -> bool:
        """Whether crashes come in regions. If they are scattered, a point next to a crash will run."""
        return self.relapses >= 2 + self.reruns

    def note_step(self, verdict: str, retried: bool) -> None:
        if verdict == "crashed":
            self.relapses += retried
        else:
            self.reruns += retried
            self.trust += 0.05 * ((verdict == "good") - self.trust)

    def draw_credit(self, count: int) -> int:
        """How many of the next `count` evaluations go to evolution. A batch keeps room for local steps."""
        self.credit += count * (EVOLUTION_SHARE + 1.5 * max(TRUSTED - self.trust, 0))
        owed = min(int(self.credit), math.ceil(0.7 * count))
        self.credit -= owed
        return owed

    def close(self, region: Region, reason: str, evidence: Evidence) -> None:
        """End a region. The longer that local searches bring nothing, the more evolution is owed for each."""
        self.regions.remove(region)
        if region.centre not in self.optima:
            self.optima.append(region.centre)
        if region.shyness and self.restarts > 1:
            self.returns += 0.2 * ((reason == "known") - self.returns)
        if not region.aim:
            points, cost = evidence.search.points, region.spent + 2
            moved = self.record < 0 or np.abs(points[self.record] - points[evidence.best]).max() >= 0.01
            self.record, self.barren = evidence.best, 0 if moved else self.barren + cost
            self.credit += 2 * cost * self.barren / (self.barren + PATIENCE * (evidence.dimensions + 1))
