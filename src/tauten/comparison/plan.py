"""`compare`: its arguments checked, its runs laid out, and their results gathered."""

import itertools
import logging
import pickle
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tauten import system
from tauten.comparison.cases import Case, cases_of
from tauten.comparison.judging import judge_of, stopping_target
from tauten.comparison.result import Comparison, conclude
from tauten.comparison.runs import Outcome, Run, fresh, performing
from tauten.comparison.table import losses
from tauten.errors import InputError, PluginError, TautenError, brief, whole_number
from tauten.formulation import finite_number, space_of
from tauten.kernel import MAX_BATCH, Optimizer
from tauten.running import MAX_BUDGET, MAX_WORKERS
from tauten.storage import check_options

MAX_RUNS = 100_000
SIMPLEX_GRADIENTS = 100  # the default budget is so many times n + 1 evaluations, for n variables

_log = logging.getLogger("tauten")


def compare(
    configurations: Mapping[str, Mapping[str, Any]],
    problems: Any,
    *,
    seeds: int = 10,
    budget: int | None = None,
    batch: int = 1,
    tolerance: float | None = None,
    stop: bool = True,
    workers: int | None = None,
    progress: bool = True,
) -> Comparison:
    """Run each configuration on each problem with the seeds 0, 1, ..., and test each against the first.

    `configurations` maps a label to keywords of `Optimizer`, of which each run gets a copy. `problems` is a
    list, or a dict by label, of built-in or pymoo problems or their names, and of `(problem, simulate)` or
    `(problem, simulate, best)`, where `best` is the best known value or the points of the known front.
    A run has `budget` evaluations, 100 (n + 1) for n variables by default, asked `batch` at a time.

    It is solved at the first feasible design within `tolerance`, 0.1% by default, of the best known value,
    or else of the best that any run finds. With several objectives it is solved when its hypervolume is
    within `tolerance`, 1% by default, of the best run's, or of a front that pymoo or the caller gives.

    With `stop=False` every run spends its whole budget, and runs are compared by where they end. A run in
    which the configuration raises is lost, and the others go on.

    `workers` processes share the runs. The default is one for each core, or this process alone if a
    simulator or a strategy cannot be pickled. The results are the same either way.
    """
    cases, configurations = cases_of(problems), _configurations(configurations)
    seeds = whole_number("seeds", seeds, 1, MAX_RUNS // (len(cases) * len(configurations)))
    budget = None if budget is None else whole_number("budget", budget, 1, MAX_BUDGET)
    batch = whole_number("batch", batch, 1, MAX_BATCH)
    if tolerance is not None and not 0 <= finite_number("tolerance", tolerance) < 1:
        raise InputError(f"tolerance is a share from 0 to below 1, such as 0.001, not {tolerance}.")
    if not isinstance(stop, bool | np.bool_):
        raise InputError(f"stop must be True or False, not {brief(stop)}.")
    firsts = [
        Run(
            case,
            _keywords(case, label, options, budget),
            batch,
            stopping_target(case, tolerance) if stop else None,
        )
        for case in cases.values()
        for label, options in configurations.items()
    ]
    runs = [run._replace(options={**run.options, "seed": seed}) for run in firsts for seed in range(seeds)]
    with performing(runs, min(_workers(workers, firsts), len(runs))) as ends:
        ended = dict(_with_bar(ends, len(runs)) if progress else ends)
    ordered = (ended[position] for position in range(len(runs)))
    outcomes = {
        key: list(itertools.islice(ordered, seeds)) for key in itertools.product(cases, configurations)
    }
    judges = {}
    for name, case in cases.items():
        own = [outcome for label in configurations for outcome in outcomes[name, label]]
        _check_simulator(name, own)
        judges[name] = judge_of(case, own, tolerance, stop)
    result = conclude(judges, outcomes, stop)
    if all(outcome.error is not None for outcome in ended.values()):
        raise PluginError(" ".join(["No run came to its end.", *losses(result.scores)]))
    for loss in losses(result.scores):
        _log.warning("%s", loss)
    return result


def _check_simulator(name: str, outcomes: Sequence[Outcome]) -> None:
    failures = [outcome.failure for outcome in outcomes if outcome.error is None]
    if failures and None not in failures:
        raise TautenError(f"Every trial of {name} failed. Mend the simulator. The first: {failures[0]}")


def _configurations(given: Any) -> dict[str, Mapping[str, Any]]:
    if not (
        isinstance(given, Mapping) and given and all(isinstance(value, Mapping) for value in given.values())
    ):
        example = '{"paper": {"preset": "paper"}, "sbx": {"crossover": "sbx"}}'
        raise InputError(f"configurations maps labels to options, such as {example}, not {brief(given)}.")
    configurations: dict[str, Mapping[str, Any]] = {}
    for label, options in given.items():
        if str(label) in configurations:
            raise InputError(f"Two configurations are labelled {str(label)!r}. Give each its own label.")
        if isinstance(options.get("plugins"), Iterator | tuple):  # an iterator would serve only one run
            options = {**options, "plugins": list(options["plugins"])}
        if shared := fresh(options)[1]:
            _log.warning(
                "The configuration %r: %s cannot be copied, so its runs share it and its state.",
                label,
                ", ".join(shared),
            )
        configurations[str(label)] = options
    return configurations


def _keywords(case: Case, label: str, options: Mapping[str, Any], budget: int | None) -> dict[str, Any]:
    """Those of the run with seed 0. Its optimizer is made here, so that a mistake shows at once."""
    budget = budget or case.budget or SIMPLEX_GRADIENTS * (len(space_of(case.problem).names) + 1)
    try:
        if shared := sorted(options.keys() & {"seed", "budget"}):
            raise InputError(f"It cannot set its own {shared[0]}, since all share the seeds and the budget.")
        check_options(options)
        keywords = {**case.options, **options, "seed": 0, "budget": budget}
        Optimizer(case.problem, **fresh(keywords)[0])
    except TautenError as error:
        raise type(error)(f"The configuration {label!r}: {error}") from None
    return keywords


def _workers(given: int | None, runs: list[Run]) -> int:
    cores = system.cores()
    workers = cores if given is None else whole_number("workers", given, 1, MAX_WORKERS)
    try:
        if workers > 1:
            pickle.dumps(runs)
    except Exception as error:
        if given is None:
            return 1
        raise InputError(
            f"A simulator or a strategy cannot be sent to another process: {error}. "
            "Define it at the top level of a module, or give workers=1."
        ) from None
    return workers


def _with_bar(ends: Iterator[tuple[int, Outcome]], total: int) -> Iterator[tuple[int, Outcome]]:
    """Shows a bar on standard error, or where that is a log, a line for each tenth."""
    from rich.console import Console
    from rich.progress import track

    if (console := Console(stderr=True)).is_terminal or console.is_jupyter:
        yield from track(ends, "Comparing", total, console=console)
        return
    for done, end in enumerate(ends, 1):
        if 10 * done // total > 10 * (done - 1) // total:
            print(f"{done}/{total} runs", file=sys.stderr, flush=True)
        yield end
