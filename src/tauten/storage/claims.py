"""Which run is working on which pending trial, and whether that run is still alive.

A run holds a lock on a small file beside the study for as long as its process lives. The system frees the
lock however the process ends, so no clock, heartbeat or process id is needed, on one machine or several.
The lock is taken through SQLite, so it works exactly where the study's own locks do. Where there are none,
only one process may write, so the live runs are its own.
"""

import contextlib
import secrets
import sqlite3
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from tauten import system
from tauten.formulation import Trial
from tauten.kernel import Optimizer, State, state_of
from tauten.storage import database
from tauten.storage.faults import is_busy
from tauten.storage.study import Study

SUSPECT = "suspect"  # in place of a run's name: the trial was in progress when a worker died


def claims_on(optimizer: Optimizer) -> "Claims | MemoryClaims":
    """The claims of a run that begins now."""
    return Claims(optimizer) if isinstance(optimizer, Study) else MemoryClaims(state_of(optimizer))


class Claims:
    """One run's claims. Locks are taken and tested inside the study's transaction, so one at a time."""

    _live: ClassVar[set[str]] = set()  # the runs of this process

    def __init__(self, study: Study) -> None:
        self._study, self._name = study, secrets.token_hex(6)
        with study._store.transaction():
            prefix = self._file("").name
            for file in list(study.path.parent.iterdir()):
                name = file.name.removeprefix(prefix)
                if file.name.startswith(prefix) and len(name) == len(self._name) and not self._is_alive(name):
                    system.once_closed(file.unlink, True)
            self._lock = (
                _lock(self._file(self._name), create=True) if database.has_locks(study.path) else None
            )
            self._live.add(self._name)

    def close(self) -> None:
        """End the run. The trials that it leaves pending go to the next one."""
        self._live.discard(self._name)
        if self._lock is not None:
            self._lock.close()
            system.once_closed(self._file(self._name).unlink, True)

    def claim(self, trials: Iterable[Trial]) -> None:
        with self._study._store.transaction() as connection:
            rows = [(trial.id, self._name) for trial in trials]
            connection.executemany("INSERT OR REPLACE INTO claims VALUES (?, ?)", rows)

    def abandoned(self) -> list[Trial]:
        """The pending trials of runs that have ended. Those handed out by `ask` belong to no run."""
        with self._study._store.transaction() as connection:
            rows = connection.execute("SELECT id, run FROM claims WHERE run != ? ORDER BY id", (self._name,))
            owners = dict(rows.fetchall())
            ended = {name for name in set(owners.values()) if not self._is_alive(name)}
            return list(
                state_of(self._study).history.pick(id for id, name in owners.items() if name in ended)
            )

    def suspect(self, trial: Trial) -> None:
        with self._study._store.transaction() as connection:
            connection.execute("UPDATE claims SET run = ? WHERE id = ?", (SUSPECT, trial.id))

    def suspects(self) -> set[int]:
        with self._study._store.transaction() as connection:
            return {id for (id,) in connection.execute("SELECT id FROM claims WHERE run = ?", (SUSPECT,))}

    def _file(self, name: str) -> Path:
        return self._study.path.with_name(f"{self._study.path.name}-run-{name}")

    def _is_alive(self, name: str) -> bool:
        if not database.has_locks(self._study.path):
            return name in self._live
        try:
            _lock(self._file(name), create=False).close()
        except sqlite3.Error as error:
            return is_busy(error) or self._file(name).exists()  # if in doubt, leave it alone
        return False


class MemoryClaims:
    """The same for an optimizer in memory, whose runs always end by `close`."""

    _left: ClassVar["weakref.WeakKeyDictionary[State, dict[int, bool]]"] = weakref.WeakKeyDictionary()

    def __init__(self, state: State) -> None:
        self._state, self._own = state, set[int]()
        self._unclaimed = self._left.setdefault(state, {})  # whether each is a suspect

    def close(self) -> None:
        with self._state.transaction():
            self._unclaimed.update({id: False for id in self._state.history.pending if id in self._own})

    def claim(self, trials: Iterable[Trial]) -> None:
        for trial in trials:
            self._own.add(trial.id)
            self._unclaimed.pop(trial.id, None)

    def abandoned(self) -> list[Trial]:
        history = self._state.history
        return list(history.pick(sorted(id for id in self._unclaimed if id in history.pending)))

    def suspect(self, trial: Trial) -> None:
        self._own.discard(trial.id)
        self._unclaimed[trial.id] = True

    def suspects(self) -> set[int]:
        return {id for id, is_suspect in self._unclaimed.items() if is_suspect}


def _lock(path: Path, *, create: bool) -> sqlite3.Connection:
    with contextlib.ExitStack() as undo:
        connection = undo.enter_context(contextlib.closing(database.connect(path, create=create, timeout=0)))
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN EXCLUSIVE")
        undo.pop_all()
    return connection
