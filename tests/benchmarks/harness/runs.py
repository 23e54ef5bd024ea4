"""Runs, each in a process of its own, saved as it ends so that a benchmark can be resumed."""

import contextlib
import json
import multiprocessing
import multiprocessing.connection
import os
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

from harness import solvers
from harness.measure import Finished, Meter

ROOT = Path(__file__).parents[3]
SAVED = Path(os.environ.get("TAUTEN_BENCHMARKS", ROOT / ".benchmarks"))


class Run(NamedTuple):
    set: str
    problem: str
    solver: str
    seed: int

    @property
    def path(self):
        return SAVED / self.set / self.problem / f"{self.solver}-{self.seed}.json"

    def saved(self):
        return json.loads(self.path.read_text()) if self.path.exists() else None


def _perform(run, solver, task, cpu_cap):
    warnings.simplefilter("default" if run.solver == "tauten" else "ignore")
    meter = Meter(task, run.seed, cpu_cap)
    with contextlib.suppress(Finished):
        solver(meter, run.seed)
    run.path.parent.mkdir(parents=True, exist_ok=True)
    partial = run.path.with_suffix(f".{os.getpid()}")
    partial.write_text(json.dumps(meter.record() | {"cpu_cap": cpu_cap}))
    partial.replace(run.path)


def perform(runs, sets, jobs):
    """Do the runs, `jobs` at a time, and return those whose process died."""
    context = multiprocessing.get_context("fork")
    waiting, active, died = list(reversed(runs)), {}, []
    while waiting or active:
        while waiting and len(active) < jobs:
            run = waiting.pop()
            run.path.unlink(missing_ok=True)
            chosen = sets[run.set]
            arguments = (
                run,
                solvers.load(run.solver),
                chosen.task(run.problem, run.solver),
                chosen.caps.get(run.solver),
            )
            process = context.Process(target=_perform, args=arguments, daemon=True)
            process.start()
            active[process.sentinel] = (process, run)
        for sentinel in multiprocessing.connection.wait(list(active)):
            process, run = active.pop(sentinel)
            process.join()
            if process.exitcode:
                died.append(run)
        if sys.stderr.isatty():
            print(f"{len(waiting) + len(active)} runs left ", end="\r", file=sys.stderr)
    return died
