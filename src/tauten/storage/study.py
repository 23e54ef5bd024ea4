"""An optimizer whose state is a file, which several processes may share."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tauten.kernel.errors import InputError, brief
from tauten.kernel.optimizer import Change, Optimizer
from tauten.kernel.problem import Problem
from tauten.storage import database
from tauten.storage.encoding import check_options, encode_options, encode_problem, merge_options
from tauten.storage.ledger import Ledger

FILE_NAME = "study.db"


class Study(Optimizer):
    """An `Optimizer` stored in one SQLite file. When a call returns, its effect is on disk.

    `path` is the file, or the folder NAME.tauten of a study.toml. The problem and the options that are
    left out stay as they are stored. Those that are given replace them, and all old results are used again.
    """

    def __init__(self, path: str | os.PathLike[str], problem: Problem | None = None, **options: Any) -> None:
        check_options(options)
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"The path of a study must be text or a Path, not {brief(path)}.")
        # A file gets one name, so that all runs see the same locks.
        path = Path(os.path.realpath(Path(path).expanduser()))
        path = path / FILE_NAME if path.is_dir() else path
        if isinstance(options.get("plugins"), Iterator):
            options["plugins"] = list(options["plugins"])
        self._ledger = ledger = Ledger.open(path) or _create(path, problem, options)
        self._connection: sqlite3.Connection | None = None  # of the transaction in progress
        self._in_step = True  # false while the memory may differ from the file

        options = merge_options(ledger.options, options)
        super().__init__(ledger.problem if problem is None else problem, **options)
        stored = encode_options(options)
        ledger.serve(self.problem, stored.get("proposal", self._strategies.names["proposal"]))
        self._refresh()
        old, new = (str(encode_problem(problem)) for problem in (ledger.problem, self.problem))
        if stored != ledger.options or new != old:
            with self._transaction() as connection:
                ledger.redefine(self.problem, stored, connection)

    @property
    def path(self) -> Path:
        """The study's file."""
        return self._ledger.path

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Transactions nest. The outermost one stores all of its changes or none."""
        with self._lock:
            if self._connection is not None:
                yield self._connection
                return
            with database.transaction(self.path, write=True) as connection:
                self._catch_up(connection)
                try:
                    self._connection = connection
                    yield connection
                finally:
                    self._connection = None
            self._in_step = True

    def _refresh(self) -> None:
        if self._connection is None:
            with database.transaction(self.path, write=False) as connection:
                self._catch_up(connection)

    def _commit(self, change: Change) -> None:
        assert self._connection is not None
        self._in_step = False
        self._ledger.push(self._connection, self, change)
        super()._commit(change)

    def _catch_up(self, connection: sqlite3.Connection) -> None:
        if not self._in_step:
            self._reset()
            self._ledger.revision = 0
        self._in_step = False
        self._ledger.pull(connection, self)
        self._in_step = True


def _create(path: Path, problem: Problem | None, options: Mapping[str, Any]) -> Ledger:
    if problem is None:
        raise InputError(f"There is no study at {path}. Give a problem to start one.")
    options = merge_options({}, options)
    seed = Optimizer(problem, **options)._seed  # so a refused option leaves no file behind
    return Ledger.create(path, problem, encode_options({**options, "seed": seed}))


def snapshot(path: Path, problem: Problem, options: Mapping[str, Any]) -> Optimizer:
    """A copy in memory of the study as it stands, under this problem. Nothing is created or written."""
    ledger = Ledger.open(path)
    optimizer = Optimizer(problem, **merge_options({"seed": ledger and ledger.options.get("seed")}, options))
    if ledger is not None:
        with database.transaction(path, write=False) as connection:
            ledger.pull(connection, optimizer)
    return optimizer
