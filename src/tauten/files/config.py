"""study.toml: the problem, the options of the search and the simulator."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from tauten.errors import InputError, Misfit, brief
from tauten.external import Program
from tauten.files.cluster import read_cluster
from tauten.files.document import Document
from tauten.files.section import TOP_KEYS, Section
from tauten.files.simulator import read_simulator
from tauten.formulation import Choice, Integer, Problem, Real, plain, space_of
from tauten.kernel import MAX_POPULATION, Optimizer, Record, state_of
from tauten.running import MAX_BUDGET, MAX_WORKERS, PATIENCE, Starts, Stop, folder_of, read_starts
from tauten.slots import SLOTS, relocated
from tauten.storage import FILE_NAME, Follower, Study, open_study, snapshot

MOST_BYTES = 4 * 2**20
AS_STORED = "Warning: {}\nSo this shows the study under the problem that it last had."
_SEARCH_KEYS = ("seed", "preset", "population")
_SHARED_KEYS = ("size", "when", "was")  # of every kind of variable


@attrs.frozen
class Config:
    """What a study.toml says. `options` holds its keywords for `Optimizer`, but for the budget."""

    path: Path
    problem: Problem
    options: Mapping[str, Any]
    simulator: Program | None
    budget: int | None
    workers: int | None
    patience: int
    starts: Starts
    stop: Stop

    @property
    def folder(self) -> Path:
        return home_of(self.path)

    def open(self, budget: int | None = None) -> Study:
        """The study, made if need be. A smaller `budget` is a pause, so schedules keep to the file's."""
        defaults = dict.fromkeys((*_SEARCH_KEYS, *SLOTS))  # a key that was removed goes back to its default
        horizon = max(budget or 0, self.budget or 0) or None
        options = {"budget": horizon, **defaults, **self.options}
        return open_study(self.folder / FILE_NAME, self.problem, options, self._reread)

    def open_to_correct(self) -> Study:
        """The study; or if its trials do not fit the file, the study as stored, in which to mend them."""
        try:
            return self.open()
        except Misfit:
            return Study(self.folder / FILE_NAME, **dict.fromkeys(SLOTS))

    def read(self) -> Optimizer:
        """A copy in memory of the study as it stands, empty if there is none. Nothing on disk changes."""
        options = {**self.options, "budget": self.budget}
        optimizer = snapshot(self.folder / FILE_NAME, self.problem, options, self._reread)
        state_of(optimizer).baseline = self.starts[0] if self.starts else None
        return optimizer

    def follow(self) -> Follower:
        """The same, but able to keep up with the study."""
        follower = Follower(
            self.folder / FILE_NAME, self.problem, {**self.options, "budget": self.budget}, self._reread
        )
        state_of(follower.optimizer).baseline = self.starts[0] if self.starts else None
        return follower

    def _reread(self, record: Record) -> Mapping[str, Any] | None:
        program, folder = self.simulator, folder_of(self.folder, record.id)
        return program.reread(plain(record.params), folder) if program else None

    def midpoint(self) -> dict[str, Any]:
        """The design in the middle of the bounds."""
        space = space_of(self.problem)
        return dict(space.params(space.decode(np.full((1, space.dimensions), 0.5)))[0])

    def program(self) -> Program:
        if self.simulator is None:
            raise InputError(
                f"{self.path} has no [simulator] table. Add one with a `command` or a `function`, "
                "or drive the study with `tauten ask` and `tauten tell`."
            )
        return self.simulator


def file_of(path: str | os.PathLike[str]) -> Path:
    """A study.toml, given its path or that of the folder which holds it."""
    return Path(path, "study.toml") if Path(path).is_dir() else Path(path)


def home_of(study: Path) -> Path:
    """The NAME.tauten beside a NAME.toml."""
    return file_of(study).with_suffix(".tauten")


def title_of(study: Path) -> str:
    file = file_of(study).absolute()
    return file.parent.resolve().name if file.stem == "study" else file.stem


def check_destination(study: Path, output: Path) -> None:
    """Refuse to write a table or a report over the study itself."""
    own = [path for path in (file_of(study), home_of(study) / FILE_NAME) if path.exists()]
    if output.exists() and any(map(output.samefile, own)):
        raise InputError(f"{output} is part of the study, and would be lost. Choose another name.")


def read_study(path: Path) -> tuple[Optimizer, str]:
    """A copy of the study under its study.toml. If that is refused, it is as stored, with a warning."""
    try:
        return load_config(path).read(), ""
    except InputError as error:
        if not (stored := home_of(path).absolute() / FILE_NAME).exists():
            raise
        return snapshot(stored, None, {}), AS_STORED.format(error)


def load_config(path: str | os.PathLike[str]) -> Config:
    """Read a study.toml, given its path or that of the folder which holds it."""
    if not (file := file_of(path)).exists():
        raise InputError(f"There is no file {file}. Check the path, or start a study with `tauten init`.")
    document = Document.read(file, MOST_BYTES)
    try:
        return _config(file.parent.resolve() / file.name, _parse(document))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _parse(document: Document) -> dict[str, Any]:
    text = re.sub(r"\r\n?", "\n", document.text)
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise InputError("Its lists or tables are nested too deeply.") from None
    except ValueError as error:  # tomllib's own errors, and Python's for a number of thousands of digits
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        raise InputError(f"This is not valid TOML. {error}. {_advice(line)}".strip()) from None
    for value in _texts(table):
        document.check_legible(value)
    return table


def _advice(line: str) -> str:
    """The line at fault, and the likely remedy."""
    remedies = {
        "[“”‘’„]": "Use straight quotation marks.",
        "[\u00a0\u200b]": "Replace its invisible or no-break spaces with plain ones.",
        r"\\": "Put text with backslashes in 'single quotes'.",
        r"\d,\d|\d;|(?<!\d)\.\d|\d\.(?!\d)": "Write numbers as 0.5 or 2.0, and lists as [0.5, 2.0].",
        r"^[^=]*[^\x00-\x7f][^=]*=": 'Put a name with special letters in "quotes".',
    }
    remedy = next((remedy for pattern, remedy in remedies.items() if re.search(pattern, line[:1000])), "")
    return f"The line is {brief(line)}. {remedy}" if line else ""


def _texts(table: dict[str, Any]) -> Iterator[str]:
    """Every key and every text in a table, at any depth."""
    unread: list[Any] = [table]
    while unread:
        if isinstance(value := unread.pop(), str):
            yield value
        elif isinstance(value, list | dict):
            unread += [*value, *value.values()] if isinstance(value, dict) else value


def _config(path: Path, table: Mapping[str, Any]) -> Config:
    top = Section("", table, (*TOP_KEYS, "variables", "simulator", "cluster", "strategies"))
    if not (given := top.get("variables", Mapping, "a table")):
        raise InputError(
            "There are no variables. Add a [variables] table, with lines such as width = [0.1, 0.5]."
        )
    variables = {name: _variable(name, value) for name, value in given.items()}
    goals = ("minimize", "maximize", "constraints", "noisy", "confidence")
    problem = Problem(variables, **{key: top.values[key] for key in goals if key in top.values})
    patience = top.whole("patience", 0, MAX_BUDGET)
    return Config(
        path,
        problem,
        _options(top, path.parent),
        _program(top, problem, path.parent),
        top.whole("budget", 1, MAX_BUDGET),
        top.whole("workers", 1, MAX_WORKERS),
        PATIENCE if patience is None else patience,
        read_starts(top.values.get("start")),
        Stop.of(top.values.get("stop"), problem),
    )


def _program(top: Section, problem: Problem, here: Path) -> Program | None:
    cluster = read_cluster(top.values["cluster"]) if "cluster" in top.values else None
    if "simulator" in top.values:
        return attrs.evolve(read_simulator(top.values["simulator"], problem, here), cluster=cluster)
    if cluster is not None:
        raise InputError("[cluster] runs a [simulator] as batch jobs, and there is none.")
    return None


def _variable(name: str, given: object) -> Any:
    if isinstance(given, list) and len(given) == 2 and not any(isinstance(item, str) for item in given):
        return given
    if not isinstance(given, Mapping):
        forms = "[low, high], { low = 2, high = 9, integer = true } or { choices = [...] }"
        hint = " If it is no variable, move it above the first [table]." if name in TOP_KEYS else ""
        raise InputError(f"The variable {name!r} must be {forms}, not {brief(given)}.{hint}")
    section = Section(
        f"the variable {name!r}", given, ("low", "high", "log", "integer", "choices", *_SHARED_KEYS, "step")
    )
    fields = {key: value for key, value in section.values.items() if key not in _SHARED_KEYS}
    shared = {key: section.values.get(key) for key in _SHARED_KEYS}
    log, integer = (section.get(key, bool, "true or false", False) for key in ("log", "integer"))
    try:
        if fields.keys() == {"choices"}:
            return Choice(fields["choices"], **shared)
        if "choices" in fields or not fields.keys() >= {"low", "high"}:
            raise InputError("Give either low and high, or choices alone, with no step.")
        if integer and log:
            raise InputError("An integer cannot be log. List its values as choices instead.")
        bounds, shared["step"] = (fields["low"], fields["high"]), fields.get("step")
        return Integer(*bounds, **shared) if integer else Real(*bounds, log, **shared)
    except InputError as error:
        raise InputError(f"Variable {name!r}: {error}") from None


def _options(top: Section, folder: Path) -> dict[str, Any]:
    strategies = Section("[strategies]", top.values.get("strategies", {}), (*SLOTS, *_SEARCH_KEYS))
    options = {slot: strategies.get(slot, str | Mapping, 'a name or { name = "...", ... }') for slot in SLOTS}
    options = {slot: relocated(c, lambda file: folder / file.expanduser()) for slot, c in options.items()}
    if twice := [key for key in _SEARCH_KEYS if key in top.values and key in strategies.values]:
        raise InputError(f"{twice[0]} is given both at the top and in [strategies].")
    where = {key: strategies if key in strategies.values else top for key in _SEARCH_KEYS}
    options["seed"] = where["seed"].whole("seed", 0, 2**128)
    options["preset"] = where["preset"].get("preset", str, "a name")
    options["population"] = where["population"].whole("population", 2, MAX_POPULATION)
    return {key: value for key, value in options.items() if value is not None}
