"""Other ways to weigh objectives against violation. They only compare, so rounding cannot break them."""

import attrs
import numpy as np

import tauten
from tauten_paper.common import Bools, Floats
from tauten_paper.dominance import pareto


@attrs.frozen(eq=False)
class Pareto:
    """Plain Pareto dominance, with the violation as one more objective."""

    @tauten.hookimpl
    def tauten_dominance(self, objectives: Floats, violation: Floats) -> Bools:
        return pareto(np.column_stack([violation, objectives]))


@attrs.frozen(eq=False)
class Feasibility:
    """Deb's rules: the lesser violation wins, and the objectives count only between feasible points."""

    @tauten.hookimpl
    def tauten_dominance(self, objectives: Floats, violation: Floats) -> Bools:
        feasible = violation == 0
        return np.where(feasible[:, None] & feasible, pareto(objectives), violation[:, None] < violation)


@attrs.frozen(eq=False)
class EpsilonLevel:
    """ε-level comparison: the objectives decide if both violations are within ε or equal, else the lesser."""

    @tauten.hookimpl
    def tauten_dominance(self, objectives: Floats, violation: Floats, epsilon: float) -> Bools:
        level = np.maximum(violation, epsilon)
        return np.where(level[:, None] == level, pareto(objectives), level[:, None] < level)
