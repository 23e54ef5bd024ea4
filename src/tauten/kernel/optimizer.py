"""The ask/tell state machine.

Invariants:
- The records, the queue and the proposal's memory are the whole state. The rest is derived from them.
- A call works out a `Change` without touching anything, and `_commit` is the one place that applies it.
  So a refused call changes nothing.
- No strategy runs when a result is told, so no strategy can lose one.
- The randomness of an `ask` depends on the seed and the number of trials alone.

A subclass can keep the state elsewhere. It takes a lock and catches up in `_transaction`, catches up in
`_refresh`, and saves in `_commit`. To catch up, it passes `_restore` the latest record of each trial that
has changed, in the order of those changes.
"""

import contextlib
import json
import numbers
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from tauten.kernel import answers
from tauten.kernel.assessment import Table, assess, awaiting, describe, locate
from tauten.kernel.errors import InputError, brief, whole_number
from tauten.kernel.evolution import Population
from tauten.kernel.gate import Gate
from tauten.kernel.history import History
from tauten.kernel.problem import Problem
from tauten.kernel.search import Search
from tauten.kernel.strategies import Strategies, generator
from tauten.kernel.trials import Batch, Record, Trial
from tauten.kernel.values import named_rows, same

MAX_BATCH = 100_000
MAX_BATCH_VALUES = 10_000_000  # trials times variables
MAX_POPULATION = 2_000

Queue = tuple[Mapping[str, Any] | int, ...]  # params to ask next, or the id of a trial to ask again


class Change(NamedTuple):
    """The records that a call adds or replaces, and the whole queue and memory after it."""

    records: Sequence[Record]
    queue: Queue
    memory: str
    rows: Table


class Optimizer:
    """Proposes designs with `ask`, and learns from the results given to `tell`, in any order.

    Each slot takes a name, a dict of a name and options, or an object. `preset` fills the slots that are
    left out. `budget` only tells schedules how far the search has come; it does not stop `ask`.
    """

    _history: History
    _population: Population
    _queue: Queue
    _memory: str

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int | None = None,
        preset: str = "default",
        population: int = 15,
        budget: int | None = None,
        plugins: Iterable[Any] = (),
        violation: Any = None,
        epsilon: Any = None,
        dominance: Any = None,
        crossover: Any = None,
        mutation: Any = None,
        sampling: Any = None,
        survival: Any = None,
        proposal: Any = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"problem must be a tauten.Problem, not {brief(problem)}.")
        slots = {"violation": violation, "epsilon": epsilon, "dominance": dominance, "crossover": crossover}
        slots |= {"mutation": mutation, "sampling": sampling, "survival": survival, "proposal": proposal}
        self._strategies = Strategies(preset, slots, plugins)
        self._problem, self._space, self._criteria = problem, problem._space, problem._criteria
        seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
        self._seed = whole_number("seed", seed, 0, 2**128 - 1)
        self._size = whole_number("population", population, 2, MAX_POPULATION)
        self._budget = None if budget is None else whole_number("budget", budget, 1, 10**12)
        self._lock = threading.RLock()
        self._reset()

    def ask(self) -> Trial:
        """A new design to evaluate. Raises `Exhausted` when a finite space is used up."""
        return self.ask_many(1)[0]

    def ask_many(self, n: int) -> Batch:
        """`n` new designs to evaluate side by side, or fewer if they are the last of a finite space."""
        n = whole_number(
            "The size of a batch", n, 0, min(MAX_BATCH, MAX_BATCH_VALUES // len(self._space.names))
        )
        with self._transaction():
            gate, first = Gate(self._history), len(self._history.records)
            rng = generator(self._seed, 0, first)
            queue, memory = self._serve_queue(gate, n), self._memory
            marks = [-1] * gate.count
            if gate.count < n and self._space.dimensions:
                memory = self._propose(gate, n, marks, rng)
            if gate.count < n:
                gate.fill(n, rng)
            if n and not gate.count:
                raise gate.dead_end(rng)
            values, points = gate.taken()
            marks += [-1] * (n - len(marks))
            records = [
                Record(id, params, None, None, False, marks[id - first])
                for id, params in enumerate(self._space.params(values), first)
            ]
            self._apply("asked", Change(records, queue, memory, awaiting(self._criteria, values, points)))
            return Batch(records, values, self._space)

    def tell(self, id: int, outputs: Mapping[str, Any]) -> None:
        """Record the result of a trial. Outputs that the problem does not name are kept too."""
        self._tell([id], [self._accept(id, outputs)])

    def tell_many(self, ids: Iterable[int], columns: Mapping[str, Any]) -> None:
        """Record several results, given as one array for each output. Either all are taken or none."""
        ids = _listed(None, ids)
        if not hasattr(columns, "items"):
            raise InputError(f"columns must map each output to its values, not {brief(columns)}.")
        table = {str(name): _listed(name, column) for name, column in columns.items()}
        for name, column in table.items():
            if len(column) != len(ids):
                raise InputError(f"The column {brief(name)} has {len(column)} values for {len(ids)} ids.")
        results = named_rows(tuple(table), zip(*table.values(), strict=True) if table else [()] * len(ids))
        if {*map(type, chain(*table.values()))} != {float} or not table.keys() >= {*self._criteria.outputs}:
            results = list(map(self._accept, ids, results))
        self._tell(ids, results)

    def fail(self, id: int, reason: str = "", retry: bool = False) -> None:
        """Give a trial up. With `retry` the machine was at fault, and its point is asked again."""
        with self._transaction():
            record = self._record(id)
            if (state := self._history.pick([id])[0].state) == "done":
                raise InputError(f"Trial {id} already has a result, so it cannot fail.")
            if state == "pending" or (retry and not record.retry):
                queue = (*self._queue, record.id) if retry else self._queue
                self._amend([record._replace(reason=str(reason), retry=bool(retry))], queue)

    def add(self, params: Mapping[str, Any], outputs: Mapping[str, Any]) -> Trial:
        """Record a result from elsewhere as a new trial. The same result again gives the same trial."""
        params, outputs = self._space.accept(params), self._criteria.accept(outputs)
        with self._transaction():
            twins = [
                r for r in self._history.twins(params) if r.params == params and same(r.outputs, outputs)
            ]
            record = twins[0] if twins else Record(len(self._history.records), params, outputs)
            if not twins:
                self._apply("told", self._change([record], self._queue, self._memory))
            return self._history.pick([record.id])[0]

    def enqueue(self, params: Mapping[str, Any]) -> None:
        """Have `params` asked next, unless that point has been asked or added by then."""
        params = self._space.accept(params)
        if broken := self._criteria.breached(self._space.values([params])):
            raise InputError(f"This point cannot be asked, because it breaks known constraints: {broken}.")
        with self._transaction():
            if params not in self._queue and not self._history.twins(params):
                self._amend([], (*self._queue, params))

    @property
    def best(self) -> Trial | None:
        """The best feasible trial; else the least violating, which is not `feasible`; else None."""
        with self._reading():
            return answers.best(self._history, self._strategies)

    def tradeoff(self) -> tuple[Trial, ...]:
        """The trials that nothing beats in both objective and violation, from `best` outward."""
        with self._reading():
            return answers.tradeoff(self._history, self._strategies)

    def front(self) -> tuple[Trial, ...]:
        """The feasible Pareto set, from the best in the first objective to the worst."""
        with self._reading():
            return answers.front(self._history)

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def trials(self) -> tuple[Trial, ...]:
        """Every trial, in order of id."""
        with self._reading():
            return self._history.trials

    @property
    def pending(self) -> tuple[Trial, ...]:
        """The trials that await a result."""
        with self._reading():
            return self._history.pick(self._history.pending)

    @property
    def phase(self) -> int:
        """1 until a feasible point is known, and then 2."""
        with self._reading():
            return 1 if self._history.incumbent is None else 2

    @property
    def generation(self) -> int:
        """How many generations have followed the first population."""
        with self._reading():
            return self._evolve().generation

    @property
    def epsilon(self) -> float | None:
        """The margin of violation that steers the search. None until the first population is complete."""
        with self._reading():
            return self._evolve().epsilon

    def _serve_queue(self, gate: Gate, n: int) -> Queue:
        """Take points off the queue, less those overtaken by events. Returns the rest of it."""
        for position, entry in enumerate(self._queue):
            if gate.count == n:
                return self._queue[position:]
            values = self._space.values(
                [self._history.records[entry].params if isinstance(entry, int) else entry]
            )
            points = self._space.encode(values)
            wanted = not self._history.table.done[entry] if isinstance(entry, int) else gate.new(points)[0]
            if wanted and not self._space.outside(values).any() and not self._criteria.breached(values):
                gate.take(values, points)
        return ()

    def _propose(self, gate: Gate, n: int, marks: list[int], rng: np.random.Generator) -> str:
        """Take the proposal strategy's points and their marks of family. Returns its memory."""
        strategies, count = self._strategies, n - gate.count
        search, memory = Search(self._history, self._evolve(), strategies, gate), json.loads(self._memory)
        result = strategies.call(
            "proposal", search=search, count=count, memory=memory, rng=rng, **search._stage._asdict()
        )
        points, kin = result if isinstance(result, tuple) and len(result) == 2 else (result, None)
        points = strategies.checked("proposal", points, None, self._space.dimensions)
        kin = np.full(len(points), -1) if kin is None else strategies.checked("proposal", kin, len(points))
        marks += kin[gate.admit(points, n)].clip(-1, 2**53).astype(int).tolist()
        try:
            return json.dumps(memory)
        except (TypeError, ValueError) as error:
            strategies.blame("proposal", f"left something in its memory that JSON cannot hold: {error}.")

    def _accept(self, id: object, outputs: Mapping[str, Any]) -> dict[str, Any]:
        try:
            return self._criteria.accept(outputs)
        except InputError as error:
            raise InputError(f"Trial {brief(id)}: {error}") from None

    def _tell(self, ids: Sequence[int], results: Sequence[Mapping[str, Any]]) -> None:
        with self._transaction():
            told: dict[int, Record] = {}
            for id, outputs in zip(ids, results, strict=True):
                record = self._record(id)
                if (earlier := told.get(record.id, record).outputs) is None:
                    told[record.id] = Record(record.id, record.params, outputs, None, False, record.family)
                elif not same(earlier, outputs):
                    raise InputError(f"Trial {id} already has a different result: {brief(dict(earlier))}.")
            if told:
                self._amend(list(told.values()), self._queue)

    def _record(self, id: int) -> Record:
        records = self._history.records
        if type(id) is not int and (isinstance(id, bool) or not isinstance(id, numbers.Integral)):
            raise InputError(f"The id of a trial is a whole number, trial.id, not {brief(id)}.")
        if not 0 <= id < len(records):
            known = f"The ids are 0 to {len(records) - 1}." if records else "None has been asked."
            raise InputError(f"There is no trial with id {id}. {known} A result from elsewhere takes no id.")
        return records[id]

    def _evolve(self) -> Population:
        self._population = self._population.caught_up(self._history, self._strategies)
        return self._population

    def _change(self, records: Sequence[Record], queue: Queue, memory: str) -> Change:
        return Change(records, queue, memory, assess(self._criteria, records, *locate(self._space, records)))

    def _amend(self, records: Sequence[Record], queue: Queue) -> None:
        """Replace the records of trials that exist, and so have their places already."""
        ids, table = np.array([record.id for record in records], dtype=np.intp), self._history.table
        rows = assess(
            self._criteria, records, table.values.take(ids, 0), table.points.take(ids, 0), table.allowed[ids]
        )
        self._apply("told", Change(records, queue, self._memory, rows))

    def _apply(self, event: str, change: Change) -> None:
        if change.records and event in self._strategies.observed:
            self._strategies.call(event, trials=tuple(describe(self._criteria, change.records, change.rows)))
        self._commit(change)

    def _commit(self, change: Change) -> None:
        self._history.write(change.records, change.rows)
        self._queue, self._memory = change.queue, change.memory

    def _restore(self, records: Sequence[Record], queue: Queue, memory: str) -> None:
        Optimizer._commit(self, self._change(records, queue, memory))

    def _reset(self) -> None:
        self._history = History(self._criteria)
        self._population = Population(self._size, self._seed, self._budget, self._history.worst)
        self._queue, self._memory = (), "{}"

    def _transaction(self) -> contextlib.AbstractContextManager[Any]:
        return self._lock

    def _refresh(self) -> None:
        """Catch up before a view is read. In memory there is nothing to catch up with."""

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        with self._lock:
            self._refresh()
            yield


def _listed(column: str | None, values: Any) -> list[Any]:
    if type(listed := values.tolist() if hasattr(values, "tolist") else values) is list:
        return listed
    if isinstance(listed, str | bytes | Mapping) or not isinstance(listed, Iterable):
        what = "ids" if column is None else f"The column {brief(column)}"
        raise InputError(f"{what} must be a sequence with one entry for each trial, not {brief(values)}.")
    return list(listed)
