"""A copy in memory that keeps up with a study, and never makes a run wait while it decodes."""

import contextlib
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tauten.formulation import Problem
from tauten.kernel import state_of
from tauten.storage import database
from tauten.storage.faults import StorageError
from tauten.storage.fitting import Supply
from tauten.storage.study import unfilled_copy


class Follower:
    """As `snapshot`, with `update`. `budget` is the one that the latest run stored."""

    def __init__(
        self,
        path: Path,
        problem: Problem | None,
        options: Mapping[str, Any],
        supply: Supply = lambda record: None,
    ) -> None:
        self._path, self.budget = path, None
        self._ledger, self.optimizer = unfilled_copy(path, problem, options, supply)
        if self._ledger is not None:
            self.update()

    def update(self) -> bool:
        """Whether anything has changed. A study that was made or removed meanwhile needs a new follower."""
        revision = self._ledger.revision if self._ledger else 0
        with _excerpt(self._path, revision) as copy:
            if (copy is None) != (self._ledger is None):
                raise StorageError(f"The study {self._path} was made or removed while it was open.")
            if self._ledger is None or copy is None:
                return False
            self._ledger.pull(copy, state_of(self.optimizer))
            self.budget = self._ledger.stored_budget(copy)
        return self._ledger.revision != revision


@contextlib.contextmanager
def _excerpt(path: Path, revision: int) -> Iterator[sqlite3.Connection | None]:
    """A database in memory with the settings and the trials past a revision. None if there is no study."""
    settings, trials = [], []
    if path.exists():
        with database.transaction(path, write=False) as connection:
            if not database.is_blank(connection):
                settings = connection.execute("SELECT name, value FROM settings").fetchall()
                query = "SELECT id, revision, record, checksum FROM trials WHERE revision > ?"
                trials = connection.execute(query, (revision,)).fetchall()
    with contextlib.closing(sqlite3.connect(":memory:")) as copy:
        database.make_tables(copy)
        copy.executemany("INSERT INTO settings VALUES (?, ?)", settings)
        copy.executemany("INSERT INTO trials VALUES (?, ?, ?, ?)", trials)
        yield copy if settings else None
