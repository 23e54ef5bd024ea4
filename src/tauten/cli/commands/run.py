import contextlib
from collections.abc import Iterator
from concurrent import futures
from typing import Annotated, Any

import typer

from tauten.analysis import ruled_out
from tauten.cli.arguments import HERE, AsJson, StudyFile
from tauten.cli.terminal import Terminated, interruptible, note
from tauten.errors import InputError, Outage, whole_number
from tauten.formulation import extremes
from tauten.kernel import Optimizer, state_of
from tauten.running import (
    MAX_BUDGET,
    MAX_WORKERS,
    Ending,
    Folders,
    Loop,
    begin_with,
    dask_client,
    outlook,
    tidy,
)


def run(
    study: StudyFile = HERE,
    budget: Annotated[int | None, typer.Option(help="Stop when the study has this many trials.")] = None,
    workers: Annotated[int | None, typer.Option(help="How many trials run at a time.")] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="First run the failed designs again.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Run the simulator until the budget is spent, resuming the study if it exists."""
    from tauten.cli.progress import showing
    from tauten.cli.summary import Summary
    from tauten.external import advice
    from tauten.files import file_of, home_of, load_config

    config, study = load_config(study), file_of(study)
    program = config.program()
    if budget is None and (budget := config.budget) is None:
        raise InputError(f"There is no budget. Put budget = 200 at the top of {study}, or give --budget.")
    budget = whole_number("--budget", budget, 1, MAX_BUDGET)
    workers = config.workers if workers is None else whole_number("--workers", workers, 1, MAX_WORKERS)
    if dask is not None and program.cluster is not None:
        raise InputError(
            f"{study} has a [cluster] table, which submits its own jobs. Leave out that or --dask."
        )
    program.scheduler.say = note
    farewell = "Interrupted. Every finished trial is stored, and the same command resumes the study."
    with interruptible(farewell), _executor(dask, workers) as (executor, count):
        folders = Folders(program, config.folder, executor)
        folders.check(config.midpoint(), extremes(config.problem), config.path)
        stored = config.open(budget)
        begin_with(stored, config.starts)
        changed = advice.changes(program.inputs, config.midpoint(), config.folder / "simulator.json")
        if changed and state_of(stored).history.results:
            note(
                f"Warning: {', '.join(changed)} changed since the last run, and the old results still count. "
                f"If they no longer hold, stop and move {config.folder} away to start afresh."
            )
        if excluded := ruled_out(stored):
            note(excluded)
        if recovered := folders.recover(stored):
            note(f"Read the results of {recovered} failed trials from their logs.")
        for warning in (
            *folders.take_warnings(),
            *program.warnings(config.midpoint(), extremes(config.problem)),
        ):
            note(f"Warning: {warning}")
        loop = Loop(stored, folders, count, budget, config.patience, config.stop)
        with (
            _minding_jobs(folders, stored, program.cluster is not None),
            showing(stored, loop, budget) as update,
        ):

            def on_change() -> None:
                update()
                tidy(stored, program, config.folder)

            ending = loop.run(on_change, retry_failed)
    summary = Summary.of(stored, home_of(study), ending)
    if summary.counts["done"]:
        note(
            f"{ending.value} Raise it to go on. {outlook(stored)}".strip()
            if ending is Ending.BUDGET
            else ending.value
        )
    else:
        note(f"{ending.value} No trial has succeeded. Try `tauten check {study}`.")
    summary.show(as_json)
    if not summary.counts["done"]:
        raise typer.Exit(1)


@contextlib.contextmanager
def _minding_jobs(folders: Folders, stored: Optimizer, has_jobs: bool) -> Iterator[None]:
    """Ctrl-C and an outage cancel the batch jobs. They outlast a kill, and so a reboot of the login node."""
    try:
        yield
    except Terminated:
        if has_jobs:
            note("The jobs stay in the queue, and the next run takes them over.")
        raise
    except (KeyboardInterrupt, Outage):
        if count := folders.cancel(stored):
            note(f"Cancelled {count} job{'s' * (count > 1)}.")
        raise


@contextlib.contextmanager
def _executor(address: str | None, workers: int | None) -> Iterator[tuple[Any, int]]:
    """Where trials run, and how many at a time: by default one, or one for each thread of the cluster."""
    if address is None:
        with futures.ThreadPoolExecutor(workers or 1) as threads:
            yield threads, workers or 1
        return
    with dask_client(address) as client:
        if not client.nthreads():
            note("Waiting for the cluster's first worker.")
            client.wait_for_workers(1)
        yield client, workers or sum(client.nthreads().values()) or 1
