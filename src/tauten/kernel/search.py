"""What a proposal strategy sees of the optimizer."""

import numpy as np

from tauten.kernel.assessment import Table, awaiting
from tauten.kernel.evolution import Population, brood_size
from tauten.kernel.gate import Gate
from tauten.kernel.history import History
from tauten.kernel.strategies import Stage, Strategies
from tauten.kernel.values import Bools, Floats, Ints, read_only


class Search:
    """The history as read-only arrays, and the other strategies as methods. It lasts for one call.

    There is one row for each trial, in order of id, so the next point to be admitted gets the id
    `len(points)`. With `d` coordinates, `k` objectives and `r` residuals:

    points       (n, d)  in the unit cube, but for results from before a change of bounds
    objectives   (n, k)  signed so that less is better; NaN unless `done`
    residuals    (n, r)  NaN unless `done`; met when at most 0, or for an equality within its tolerance of 0
    done, crashed, pending, feasible, allowed  (n,)  `allowed` is false outside the present bounds
    equalities, tolerances  (r,)
    known        (k + r,)  the objectives and residuals that `exact` can work out
    levels       (d,)  how many values a coordinate takes, and 0 if it is continuous
    unordered    (d,)  the coordinates that stand for labels
    population   ids of the trials that breed; empty until there are `population_size` results
    """

    def __init__(self, history: History, population: Population, strategies: Strategies, gate: Gate) -> None:
        self._history, self._strategies, self._gate = history, strategies, gate
        self._criteria, self._space = history.criteria, history.criteria.space
        table = history.table
        if gate.count:  # the queue's share of this batch is as good as pending
            table = Table._make(
                map(np.concatenate, zip(table, awaiting(self._criteria, *gate.taken()), strict=True))
            )
        self.points, self.objectives, self.residuals = table.points, table.objectives, table.residuals
        self.done, self.crashed, self.pending = table.done, table.crashed, table.pending
        self.feasible, self.allowed = table.feasible, table.allowed
        self.equalities, self.tolerances = self._criteria.equalities, self._criteria.tolerances
        self.known = self._criteria.known
        self.levels, self.unordered = self._space.levels, self._space.unordered
        self.population: Ints = read_only(population.members)
        self.population_size, self.brood_size = population.size, brood_size(population.size)
        self.generation, self.epsilon = population.generation, population.epsilon
        self._stage = Stage(1 if history.incumbent is None else 2, population.progress(len(history.results)))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """`count` points from the sampling strategy."""
        points = self._strategies.call("sampling", count=count, dimensions=len(self.levels), rng=rng)
        return self._strategies.checked("sampling", points, count, len(self.levels)).clip(0, 1)

    def breed(self, points: Floats, families: int, rng: np.random.Generator, rate: float = 1.0) -> Floats:
        """Mutated children `(families, children, d)` of `points`, which are mated at random.

        No point mates twice before the others have had their turn. A family is crossed with the chance
        `rate`, and otherwise its children start as copies of the parents.
        """
        strategies, stage = self._strategies, self._stage._asdict()
        size, dimensions = strategies.parents, points.shape[1]
        turn = len(points) // size * size or len(points)
        shuffles = rng.random((-(-families * size // turn), len(points))).argsort(axis=1)
        parents = points.take(shuffles[:, :turn].ravel()[: families * size].reshape(families, size), 0)
        children = strategies.call("crossover", parents=parents, rng=rng, **stage)
        children = strategies.checked("crossover", children, families, None, dimensions).clip(0, 1)
        if not children.shape[1]:
            strategies.blame("crossover", "returned no children.")
        copied = rng.random(families) >= rate
        np.copyto(children, parents.take(np.arange(children.shape[1]) % size, 1), where=copied[:, None, None])
        flat = children.reshape(-1, dimensions)
        mutants = strategies.checked(
            "mutation", strategies.call("mutation", points=flat, rng=rng, **stage), *flat.shape
        )
        return mutants.clip(0, 1).reshape(children.shape)

    def overshoot(self, residuals: Floats) -> Floats:
        """How far each of `residuals (n, r)` is past its limit, and 0 where it is met."""
        return self._criteria.overshoot(residuals)

    def violation(self, residuals: Floats) -> Floats:
        """The violation strategy's measure `(n,)` of real or predicted `residuals (n, r)`."""
        excess = self._criteria.excess(residuals)
        return self._strategies.violation(
            excess, np.maximum(self._history.worst, excess.max(axis=0, initial=0))
        )

    def fronts(self, objectives: Floats, violation: Floats) -> Ints:
        """Each point's layer from 0: by violation in phase 1, and by the dominance strategy in phase 2."""
        return self._strategies.rank(objectives, violation, self.epsilon or 0.0, self._stage).fronts

    def exact(self, points: Floats) -> Floats:
        """Objectives and residuals `(n, k + r)` at unrounded points. Those that are not `known` are NaN."""
        return np.concatenate(self._criteria.evaluate(self._space.relax(points)), axis=1)

    def snap(self, points: Floats) -> Floats:
        """The nearest points whose integers and choices take allowed values."""
        return self._space.snap(points)

    def neighbours(self, point: Floats) -> Floats:
        """The points one discrete move away: a step up or down in one variable, or any other label."""
        return self._space.neighbours(point)

    def admit(self, points: Floats) -> tuple[Floats, Bools]:
        """Points snapped and moved to meet the known constraints, and which do so and repeat nothing."""
        return self._gate.screen(points)[1:]
