"""Constrained optimization in few runs of an expensive simulator."""

from tauten.comparison import compare
from tauten.hookspecs import hookimpl
from tauten.kernel.errors import Exhausted, TautenError
from tauten.kernel.optimizer import Optimizer
from tauten.kernel.problem import Problem
from tauten.kernel.search import Search
from tauten.kernel.trials import Batch, Trial
from tauten.kernel.variables import Choice, Integer, Real
from tauten.pricing import prices
from tauten.running import optimize
from tauten.storage import Study

__all__ = [
    "Batch",
    "Choice",
    "Exhausted",
    "Integer",
    "Optimizer",
    "Problem",
    "Real",
    "Search",
    "Study",
    "TautenError",
    "Trial",
    "compare",
    "hookimpl",
    "optimize",
    "prices",
]
