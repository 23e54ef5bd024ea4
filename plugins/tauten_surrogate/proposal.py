"""The default proposal."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import threadpoolctl

import tauten
from tauten_paper.common import Floats
from tauten_paper.proposal import EveryChild
from tauten_surrogate.campaign import Campaign
from tauten_surrogate.evidence import Evidence
from tauten_surrogate.memory import Memory

MAX_WIDTH = 300  # coordinates, a label counting once for each choice; past it a model takes too long
MAX_GUIDED = 256  # points of one batch; the rest of it is bred without models


@functools.cache
def _blas() -> list[Any]:
    return list(threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers)


@contextlib.contextmanager
def _one_thread() -> Iterator[None]:
    """One thread is faster on matrices this small, and rounds the same way on any number of cores."""
    counts = [(library, library.get_num_threads()) for library in _blas()]  # `limit` takes ten times as long
    for library, _ in counts:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in counts:
            library.set_num_threads(count)


@attrs.frozen(eq=False)
class Surrogate:
    """Local steps on models of every output, from starts that evolution picks out on the models."""

    @tauten.hookimpl
    def tauten_proposal(
        self, search: tauten.Search, count: int, memory: dict[str, Any], rng: np.random.Generator
    ) -> Floats:
        evidence, state = Evidence(search), Memory.load(memory)
        if evidence.width <= MAX_WIDTH:
            with np.errstate(all="ignore"), _one_thread():
                try:
                    Campaign(evidence, state, min(count, MAX_GUIDED), rng).choose()
                except tauten.TautenError:
                    raise
                except (ArithmeticError, ValueError):  # a numerical failure; plain evolution fills in
                    state.regions.clear()
        points = np.array(evidence.chosen).reshape(-1, evidence.dimensions)
        state.trials = len(search.points) + count
        memory.clear()
        memory.update(state.dump())
        if len(points) == count:
            return points
        rest = EveryChild().tauten_proposal(search, count - len(points), {}, rng)
        return np.concatenate([points, rest[0] if isinstance(rest, tuple) else rest])
