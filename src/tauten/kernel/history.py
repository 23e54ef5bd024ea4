"""Every trial so far, as records, as `Trial`s and as arrays. Taking in a result costs the same at any size."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tauten.kernel.criteria import Criteria
from tauten.kernel.space import keys
from tauten.kernel.trials import Record, Trial
from tauten.kernel.values import Bools, Floats, FrozenDict

_NOTHING: FrozenDict[Any] = FrozenDict()


class Table(NamedTuple):
    """One row for each trial. Objectives and residuals are NaN where there is no result."""

    points: Floats
    objectives: Floats
    residuals: Floats
    done: Bools  # it has a result and a place in or around the cube, so models can learn from it
    crashed: Bools  # it failed, and the design was at fault
    pending: Bools
    allowed: Bools  # the variables allow its params, which a change of bounds can undo
    feasible: Bools


def assess(criteria: Criteria, records: Sequence[Record]) -> tuple[list[Trial], Table]:
    """What records mean under the problem as it stands."""
    space = criteria.space
    values = space.values([record.params for record in records])
    points, outside = space.encode(values), space.outside(values)
    allowed = ~outside.any(axis=1)
    placed = np.isfinite(points).all(axis=1) & ~(outside & (space.low == space.high)).any(axis=1)

    blank = [math.nan] * len(criteria.outputs)
    rows = [blank if r.outputs is None else [r.outputs[name] for name in criteria.outputs] for r in records]
    outputs = np.array(rows, dtype=float).reshape(len(records), len(blank))
    objectives, residuals = criteria.evaluate(values, outputs)
    finite = np.isfinite(np.concatenate([outputs, objectives, residuals], axis=1))
    done = finite.all(axis=1) & np.array([record.outputs is not None for record in records], dtype=bool)
    objectives[~done] = residuals[~done] = np.nan
    excess = criteria.excess(residuals)
    feasible = done & allowed & ~excess.any(axis=1)

    trials = []
    texts = tuple(criteria.constraints)
    for i, (record, is_done, is_feasible) in enumerate(
        zip(records, done.tolist(), feasible.tolist(), strict=True)
    ):
        told, broken, reason = _NOTHING if record.outputs is None else _frozen(record.outputs), _NOTHING, ""
        if is_done and not is_feasible:
            broken = FrozenDict({t: e for t, e in zip(texts, excess[i].tolist(), strict=True) if e > 0})
            if not allowed[i]:
                broken = FrozenDict(broken | _past_bounds(criteria, values[i], outside[i]))
        elif not is_done and record.outputs is not None:
            culprit = (*criteria.outputs, *criteria.objectives, *criteria.owners)[int(finite[i].argmin())]
            reason = f"{culprit!r} is not a finite number"
        state: Any = "done" if is_done else "pending" if record.outputs is record.reason is None else "failed"
        reason = reason or record.reason or ""
        trials.append(Trial(record.id, _frozen(record.params), state, told, is_feasible, broken, reason))

    pending = np.array([trial.state == "pending" for trial in trials], dtype=bool)
    crashed = ~done & ~pending & ~np.array([record.retry for record in records], dtype=bool)
    flags = done & placed, crashed & placed, pending & placed
    return trials, Table(points, objectives, residuals, *flags, allowed, feasible)


def _frozen(mapping: Any) -> FrozenDict[Any]:
    return mapping if type(mapping) is FrozenDict else FrozenDict(mapping)


def _past_bounds(criteria: Criteria, values: Floats, outside: Bools) -> dict[str, float]:
    space = criteria.space
    distance = np.nan_to_num(
        np.abs(values - space.decode(np.nan_to_num(space.encode(values[None])))[0]), nan=1
    )
    return {f"the bounds of {space.names[i]}": float(distance[i]) for i in np.flatnonzero(outside)}


class History:
    """`results` lists the trials that evolution may use, in the order in which their results came."""

    def __init__(self, criteria: Criteria) -> None:
        self.criteria = criteria
        self.records: list[Record] = []
        self.trials: list[Trial] = []
        self.pending: dict[int, Trial] = {}
        self.results: list[int] = []
        self.seen: dict[bytes, tuple[int, ...]] = {}  # the trials at each point
        self.worst = np.zeros(len(criteria.constraints))  # the largest excess of each constraint
        self.incumbent: int | None = None  # the feasible trial with the least first objective
        self._columns = assess(criteria, [])[1]

    @property
    def table(self) -> Table:
        return Table(*(column[: len(self.trials)] for column in self._columns))  # type: ignore[arg-type]

    def twins(self, params: Mapping[str, Any]) -> list[Record]:
        """The records at the same point as `params`."""
        space = self.criteria.space
        return [self.records[id] for id in self.seen.get(keys(space.encode(space.values([params])))[0], ())]

    def write(self, records: Sequence[Record], trials: Sequence[Trial], rows: Table) -> None:
        """Take in assessed records: one for each trial that is new or has changed, in the order of change."""
        ids = np.array([record.id for record in records], dtype=np.intp)
        count = len(self.trials)
        self._grow(int(ids.max(initial=-1)) + 1)
        for column, update in zip(self._columns, rows, strict=True):
            column[ids] = update
        for record, trial in zip(records, trials, strict=True):
            self.records[record.id], self.trials[record.id] = record, trial
            if trial.state == "pending":
                self.pending[trial.id] = trial
            else:
                self.pending.pop(trial.id, None)
        if (new := (ids >= count) & rows.allowed).any():
            for key, id in zip(keys(rows.points[new]), ids[new].tolist(), strict=True):
                self.seen[key] = (*self.seen.get(key, ()), id)
        if rows.done.any():
            self.results += ids[rows.done & rows.allowed].tolist()
            self.worst = np.maximum(self.worst, self.criteria.excess(rows.residuals[rows.done]).max(axis=0))
            rivals = ([] if self.incumbent is None else [self.incumbent]) + ids[rows.feasible].tolist()
            if rivals:
                self.incumbent = rivals[int(self._columns.objectives[rivals, :1].sum(axis=1).argmin())]

    def _grow(self, size: int) -> None:
        slots: list[Any] = [None] * (size - len(self.trials))
        self.records += slots
        self.trials += slots
        if size > len(self._columns.points):
            self._columns = Table(*(np.resize(c, (2 * size, *c.shape[1:])) for c in self._columns))  # type: ignore[arg-type]
