import contextlib
import shutil
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import typer

from tauten import system
from tauten.analysis import ruled_out, trials_at
from tauten.cli.arguments import pairs_of, params_of, refuse_unknown, study_among
from tauten.cli.terminal import interruptible, note, say, say_table
from tauten.errors import Failure, InputError, TautenError, brief, whole_number
from tauten.formulation import by_column, completed, criteria_of, extremes, plain, space_of
from tauten.kernel import Optimizer, state_of
from tauten.running import LENIENT, accept_start

if TYPE_CHECKING:
    from tauten.external import Program, Result
    from tauten.files import Config

MOST_MEMBERS = 8  # of an object, that are shown


def check(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STUDY.TOML] [NAME=VALUE...]", help="Values in place of those of the start."),
    ] = None,
    repeat: Annotated[
        int, typer.Option(metavar="N", help="Run it N times, and show each output's spread.")
    ] = 1,
) -> None:
    """Try the study on one design, and show what was read. No budget is spent."""
    from tauten.cli.spread import MOST_REPEATS, show_spread
    from tauten.cli.summary import design_rows, show_margins
    from tauten.files import file_of, load_config

    study, words = study_among(words)
    config, repeat = load_config(study), whole_number("--repeat", repeat, 1, MOST_REPEATS)
    if excluded := ruled_out(stored := config.read()):
        note(excluded)
    problem, program, folder = config.problem, config.simulator, config.folder / "check"
    scratch = Optimizer(problem, **{"seed": 0, **config.options})
    start = config.starts[0] if config.starts else None
    if start is not None and trials_at(state_of(stored).history, start):
        try:
            accept_start(problem, start)
        except InputError:  # it has had its trial, and the problem has since ruled it out
            start = None
    if design := _design(config, start, pairs_of(words)):
        scratch.enqueue(design)
    trial = scratch.ask()
    say("Design:")
    say_table(design_rows(problem, trial))
    params = plain(trial.params)
    if program is None:
        needs = f"`tauten tell` needs {list(problem.outputs)}"
        say(f"\n{file_of(study)} is sound. It has no [simulator]; {needs}.")
        return
    program.check(params, extremes(problem))
    say(f"\nOutputs needed: {', '.join(problem.outputs) or 'none'}")
    switches = {name for variable in problem.variables.values() for name in variable.when or ()}
    unused = [name for name in program.inputs.unused(params) if name not in switches]
    if program.inputs.templates and program.inputs.steps and unused:
        note(f"Warning: no template or argument uses {', '.join(unused)}. Only params.json passes that on.")
    for warning in program.warnings(params, extremes(problem)):
        note(f"Warning: {warning}")
    steps = attrs.evolve(program.inputs, seed=trial.seed).arguments(params)
    for number, step in enumerate(steps, 1):
        what = f"Step {number}" if len(steps) > 1 else "Command"
        say(
            f"Function: {program.inputs.function}"
            if program.inputs.function
            else f"{what}: {system.shown(step)}"
        )
    say(f"Folder: {folder}")
    program.scheduler.say, program.scheduler.is_chatty = note, True
    if folder.exists():
        program.cancel(_attempts(folder))  # of a check that was killed
        system.make_deletable(folder)
        system.once_closed(shutil.rmtree, folder)
    note("Running the simulator.")
    try:
        with _interruptible(program, folder):
            outputs = program.evaluate(params, folder, seed=trial.seed)
    except Failure as failure:
        raise TautenError(f"The simulator failed: {failure.in_full().lstrip()}") from None
    _show_outputs(program, outputs, folder)
    scratch.tell(trial.id, outputs)
    if (trial := scratch.trials[trial.id]).state == "failed":
        raise TautenError(f"The trial would fail: {trial.reason}.")
    show_margins(problem, trial)
    is_noisy = problem.noisy
    if repeat > 1:
        with _interruptible(program, folder):
            is_noisy |= show_spread(program, params, folder, outputs, repeat, state_of(scratch).seed)
    verdict = f"This design is {'feasible' if trial.feasible else 'not feasible'}."
    if is_noisy:
        verdict = f"The first run {'breaks a limit' if trial.violated else 'meets every limit'}."
    say(f"\nThe simulator works. {verdict}")


@contextlib.contextmanager
def _interruptible(program: "Program", folder: Path) -> Iterator[None]:
    with interruptible("Interrupted."):
        try:
            yield
        except KeyboardInterrupt:
            program.cancel(_attempts(folder))
            raise


def _attempts(folder: Path) -> list[Path]:
    return [folder, *folder.glob("repeats/*")]


def _design(
    config: "Config", start: Mapping[str, Any] | None, values: dict[str, str]
) -> dict[str, Any] | None:
    """The start or else the middle of the bounds, with any values given. None leaves it to the search."""
    problem, space = config.problem, space_of(config.problem)
    given = params_of(problem, values)
    refuse_unknown(problem, values)
    if not given and start is not None:
        return accept_start(problem, start)
    if not given:
        is_barred = criteria_of(problem).known.breached(space.values([config.midpoint()]))
        return None if is_barred else config.midpoint()
    middle = {
        name: axis.params(space.middle[[i]])[0]
        for i, (name, axis) in enumerate(zip(space.names, space.axes, strict=True))
    }
    begun = by_column(space, completed(space, start)) if start else {}
    for name in given.keys() & space.arrays.keys():
        if not isinstance(given[name], list) or len(given[name]) != space.arrays[name]:
            raise InputError(
                f"{name} must be a list of {space.arrays[name]} values, not {brief(given[name])}."
            )
    return accept_start(problem, middle | begun | by_column(space, given), "the design to check")


def _show_outputs(program: "Program", outputs: "Result", folder: Path) -> None:
    """Each output with the place that it was read from, and whatever makes that doubtful."""
    say(f"\nRead from {', '.join(program.collector.files)}:")
    say_table(
        [
            (name, _spelt(value), "" if program.collector.is_used(name) else "(not used)")
            for name, value in outputs.items()
        ]
    )
    rows = [
        (name, f"{source.file}, line {source.number}", source.which, brief(source.line))
        for name, source in program.collector.sources(folder).items()
    ]
    if rows:
        say("\nFound at:")
        say_table(rows)
    for doubt in outputs.doubts:
        note(f"Warning: {doubt}. {LENIENT}")
    for omission in outputs.omissions:
        note(f"Warning: {omission}. The problem does not use it, so it is left out.")
    for line in outputs.alarms[:1]:
        note(
            f"Warning: `retry_on` matches {brief(line)} in this good run. Narrow it to the error's own words."
        )


def _spelt(value: object) -> str:
    if isinstance(value, dict):
        members = islice(value.items(), MOST_MEMBERS)
        return ", ".join(f"{key}: {_outline(item)}" for key, item in members) + ", ..." * (
            len(value) > MOST_MEMBERS
        )
    return f"{_outline(value)}: {brief(value)}" if isinstance(value, list) else brief(value)


def _outline(value: object) -> str:
    return f"{len(value):,} element{'s' * (len(value) != 1)}" if isinstance(value, list) else brief(value)
