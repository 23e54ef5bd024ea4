"""One run of one configuration on one problem, and many of them on a pool of processes."""

import contextlib
import copy
import multiprocessing
import signal
from collections.abc import Iterator, Mapping, Sequence
from concurrent import futures
from typing import Any, NamedTuple

import numpy as np

from tauten import system
from tauten.comparison.cases import Case
from tauten.errors import Exhausted, InputError, TautenError
from tauten.formulation import Floats, Ints, criteria_of
from tauten.kernel import Batch, Optimizer, Table, state_of

_stop: Any = None  # in a worker, the event that is set when the comparison is given up


class Run(NamedTuple):
    case: Case
    options: Mapping[str, Any]  # the keywords of Optimizer, `seed` and `budget` among them
    batch: int
    target: float | None  # the run stops at a feasible design whose signed objective is no more than this


class Outcome(NamedTuple):
    """What is kept of a run. A trial is known by the evaluations up to and including it."""

    total: int  # the evaluations of the whole run
    spent: Ints  # the feasible trials, or with one objective those that improved on all before
    objectives: Floats  # of those trials, signed so that less is better
    approach: Ints  # the trials that lessened the violation, up to the first feasible one
    violations: Floats  # of those trials: the sum of the excesses, whatever the run's own measure was
    failure: str | None = None  # why the first trial failed, if every one did
    error: str | None = None  # what the configuration raised. The run is then lost, and has no trials


class _Lost(Exception):
    """The configuration raised."""


@contextlib.contextmanager
def _configuration_at_work() -> Iterator[None]:
    """Tells a fault of the configuration, which ends one run, from one of the problem, which ends all."""
    try:
        yield
    except Exhausted:
        raise
    except (Exception, SystemExit) as error:
        raise _Lost(str(error) if isinstance(error, TautenError) else repr(error)) from error


def fresh(options: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """A deep copy of a configuration, and the names of the plugins that cannot be copied and are shared."""
    with contextlib.suppress(Exception):
        return copy.deepcopy(dict(options)), []
    shared = {}
    for value in options.values():
        parts = (
            value.values() if isinstance(value, Mapping) else value if isinstance(value, list) else [value]
        )
        for part in parts:
            try:
                copy.deepcopy(part)
            except Exception:
                shared[id(part)] = part
    return copy.deepcopy(dict(options), dict(shared)), [type(part).__name__ for part in shared.values()]


def perform(run: Run) -> Outcome:
    budget, spent = run.options["budget"], 0
    try:
        with _configuration_at_work():
            optimizer = Optimizer(run.case.problem, **fresh(run.options)[0])
        with contextlib.suppress(Exhausted):
            while spent < budget and not (_stop and _stop.is_set()):
                with _configuration_at_work():
                    batch = optimizer.ask_many(min(run.batch, budget - spent))
                first, spent = spent, spent + len(batch)
                _evaluate(optimizer, batch, run.case)
                if run.target is not None and _reaches(state_of(optimizer).history.table, first, run.target):
                    break
    except _Lost as lost:
        none, objectives = np.empty(0, np.intp), np.empty((0, len(run.case.problem.objectives)))
        return Outcome(spent, none, objectives, none, np.empty(0), error=str(lost))
    return _outcome(optimizer)


def _reaches(table: Table, first: int, target: float) -> bool:
    return bool((table.feasible[first:] & (table.objectives[first:] <= target).all(axis=1)).any())


def _evaluate(optimizer: Optimizer, batch: Batch, case: Case) -> None:
    if case.vectorized and len(batch) > 1:
        columns = case.simulate(**batch.columns)
        with _configuration_at_work():
            optimizer.tell_many(batch.ids, columns)
        return
    for trial in batch:
        try:
            outputs = case.simulate(**trial.params)
        except InputError:  # such as a program that cannot start
            raise
        except Exception as error:
            with _configuration_at_work():
                optimizer.fail(trial.id, f"{type(error).__name__}: {error}")
        else:
            criteria_of(case.problem).accept(outputs)  # a missing output is the problem's fault
            with _configuration_at_work():
                optimizer.tell(trial.id, outputs)


def _outcome(optimizer: Optimizer) -> Outcome:
    table = state_of(optimizer).history.table
    ids, done = np.flatnonzero(table.feasible), np.flatnonzero(table.done)
    if table.objectives.shape[1] == 1:
        ids = _improving(ids, table.objectives[:, 0])
    with np.errstate(over="ignore"):
        violations = np.minimum(table.excess.sum(axis=1), np.finfo(float).max)
    approach = _improving(done, violations)
    failure = None if len(done) else next((trial.reason for trial in optimizer.trials), "")
    return Outcome(
        len(violations), ids + 1, table.objectives[ids], approach + 1, violations[approach], failure
    )


def _improving(ids: Ints, values: Floats) -> Ints:
    """Those of the trials whose value is less than that of all before."""
    return ids[values[ids] < np.minimum.accumulate(np.append(np.inf, values[ids]))[:-1]]


@contextlib.contextmanager
def performing(runs: Sequence[Run], workers: int) -> Iterator[Iterator[tuple[int, Outcome]]]:
    """Gives the position and the outcome of each run as it ends. Leaving early stops the others."""
    if workers == 1:
        yield enumerate(map(perform, runs))
        return
    stop = multiprocessing.Event()
    pool = futures.ProcessPoolExecutor(system.pool_size(workers), initializer=_prepare, initargs=(stop,))
    try:
        positions = {pool.submit(_work, run): position for position, run in enumerate(runs)}
        yield ((positions[future], future.result()) for future in system.as_completed(positions))
    except futures.BrokenExecutor as error:
        raise TautenError(
            "A worker process died. If the simulator can crash its process, run it as a program. "
            'In a script, call compare under `if __name__ == "__main__":`, or give workers=1.'
        ) from error
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _prepare(stop: Any) -> None:
    import threadpoolctl

    global _stop
    _stop = stop
    threadpoolctl.threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _work(run: Run) -> Outcome:
    """Ctrl-C ends a run at once, and passes an idle worker by."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return perform(run)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
