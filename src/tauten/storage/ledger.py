"""Keeps an optimizer in step with a study's file: reads what others changed, and writes its own changes.

Every change raises the study's revision, and a trial's row holds the revision of its last change. So the
rows past a revision are just what a reader has missed, in the order in which it happened.
"""

import contextlib
import functools
import gc
import hashlib
import json
import secrets
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from tauten.errors import TautenError
from tauten.formulation import Problem
from tauten.kernel import Change, Memory, Record, State
from tauten.slots import relocated
from tauten.storage import database
from tauten.storage.encoding import (
    decode_problem,
    decode_records,
    dumps,
    encode_problem,
    encode_record,
    format_of,
)
from tauten.storage.faults import StorageError, damaged
from tauten.storage.fitting import Supply, fit

_CHUNK = 20_000  # rows decoded at a time
_OPTIONAL = ("baseline", "posed_at")  # settings that a study may lack
_OWNERS = {
    "proposal": "proposal",
    "crossover": "crossover",
    "mutation": "mutation",
    "lineage": "mutation",
    "pooled": "proposal",
}


@contextlib.contextmanager
def _without_collections() -> Iterator[None]:
    """Loading makes many objects and no cycles, so the collector's passes would only slow it down."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Ledger:
    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path = path
        self.revision = 0
        self._purposes: dict[str, str] = {}
        self.supply: Supply = lambda record: None
        self._supplied: dict[int, Record] = {}  # as they are stored, those that needed more outputs
        database.check_pages(path, connection)
        with self._decoding():
            self._identity = _get(connection, "identity")
            self.problem = decode_problem(_get(connection, "problem"))
            self.options = dict(_get(connection, "options"))
            self.baseline, self.posed_at = _get(connection, "baseline"), _get(connection, "posed_at") or 0

    @classmethod
    def open(cls, path: Path) -> "Ledger | None":
        """The ledger of an existing study. None if there is no file, or its first transaction never ended."""
        if not path.exists():
            return None
        with database.transaction(path, write=False) as connection:
            return None if database.is_blank(connection) else cls(path, connection)

    @classmethod
    def create(cls, path: Path, problem: Problem, options: Mapping[str, Any]) -> "Ledger":
        """The ledger of a new study, or of the one that another process has just made."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StorageError(f"Cannot make the folder {path.parent}: {error.strerror}.") from None
        settings: dict[str, Any] = {
            "identity": secrets.token_hex(8),
            "problem": encode_problem(problem),
            "options": options,
        }
        settings |= {"head": [0, 0], "queue": [], "memory": {"purpose": "", "content": "{}"}}
        with database.transaction(path, write=True, create=True) as connection:
            rows = [(name, dumps(value)) for name, value in settings.items()]
            connection.executemany("INSERT OR IGNORE INTO settings VALUES (?, ?)", rows)
            database.require_format(connection, format_of(problem))
            return cls(path, connection)

    def redefine(
        self, state: State, problem: Problem, options: Mapping[str, Any], connection: sqlite3.Connection
    ) -> None:
        """Store the problem, the options, and the outputs that were read again for that problem."""
        database.require_format(connection, format_of(problem))
        if str(encode_problem(problem)) != str(encode_problem(self.problem)):
            state.posed_at = len(state.history.records)
            _put(connection, "posed_at", state.posed_at)
        _put(connection, "problem", encode_problem(problem))
        _put(connection, "options", options)
        for id, record in self._supplied.items():  # in place, as no reader's results change by it
            text = encode_record(record._replace(outputs=state.history.records[id].outputs))
            connection.execute(
                "UPDATE trials SET record = ?, checksum = ? WHERE id = ?", (text, _checksum(id, text), id)
            )

    def stored_budget(self, connection: sqlite3.Connection) -> Any:
        with self._decoding():
            return _get(connection, "options").get("budget")

    def save_baseline(self, params: Mapping[str, Any] | None, connection: sqlite3.Connection) -> None:
        _put(connection, "baseline", params)

    def _supply(self, record: Record, stored: Mapping[int, Record]) -> Mapping[str, Any] | None:
        self._supplied[record.id] = stored[record.id]
        return self.supply(record)

    def serve(self, problem: Problem, choices: Mapping[str, Any]) -> None:
        """Name what each memory is for. One that was written for anything else is dropped."""
        setting = [metadata.version("tauten"), encode_problem(problem)]
        for name, slot in _OWNERS.items():
            choice = relocated(choices[slot], lambda file: file.name)  # a study may move with its files
            self._purposes[name] = hashlib.sha256(dumps([*setting, choice]).encode()).hexdigest()

    @_without_collections()
    def pull(self, connection: sqlite3.Connection, state: State) -> None:
        """Give the state the changes that it has not seen."""
        with self._decoding():
            revision, count = _get(connection, "head")
            if _get(connection, "identity") != self._identity or revision < self.revision:
                raise StorageError(f"The study {self.path} was replaced while it was open. Open it again.")
            if revision == self.revision:
                return
            query = "SELECT id, record, checksum FROM trials WHERE revision > ? ORDER BY revision"
            cursor, records = connection.execute(query, (self.revision,)), []
            while rows := cursor.fetchmany(_CHUNK):
                if altered := [id for id, text, checksum in rows if _checksum(id, text) != checksum]:
                    raise damaged(self.path, f"trial {altered[0]} has been altered")
                stored = {record.id: record for record in decode_records([row[:2] for row in rows])}
                self._supplied = {id: record for id, record in self._supplied.items() if id not in stored}
                records += fit(
                    list(stored.values()), state.criteria, functools.partial(self._supply, stored=stored)
                )
            known = len(state.history.records)
            new = sorted(record.id for record in records if not 0 <= record.id < known)
            if new != list(range(known, count)):
                raise damaged(self.path, "some trials are missing")
            names = state.criteria.space.variables.keys()
            queue = tuple(e for e in _get(connection, "queue") if isinstance(e, int) or e.keys() == names)
            state.restore(records, queue, self._decode_memory(_get(connection, "memory")))
            self.revision = revision

    def push(self, connection: sqlite3.Connection, state: State, change: Change) -> None:
        """Write a change that is about to be made."""
        texts = {record.id: encode_record(record) for record in change.records}
        rows = [
            (id, self.revision + i, text, _checksum(id, text))
            for i, (id, text) in enumerate(texts.items(), 1)
        ]
        connection.executemany("INSERT OR REPLACE INTO trials VALUES (?, ?, ?, ?)", rows)
        if any(record.former or record.notes for record in change.records):
            database.require_format(connection, 2)
        ended = [(r.id,) for r in change.records if r.outputs is not None or r.reason is not None]
        connection.executemany("DELETE FROM claims WHERE id = ?", ended)
        if change.queue != state.queue:
            _put(connection, "queue", change.queue)
        if change.memory != state.memory:
            _put(connection, "memory", self._encode_memory(change.memory))
        self.revision += max(1, len(rows))
        count = max(len(state.history.records), max(texts, default=-1) + 1)
        _put(connection, "head", [self.revision, count])

    def _encode_memory(self, memory: Memory) -> dict[str, Any]:
        """The proposal's entry, which every release reads, with the others inside it."""
        texts = {"proposal": "{}", **memory}
        entries = {name: {"purpose": self._purposes[name], "content": text} for name, text in texts.items()}
        return {**entries.pop("proposal"), "others": entries}

    def _decode_memory(self, stored: Mapping[str, Any]) -> Memory:
        entries = {"proposal": stored, **stored.get("others", {})}
        return {name: e["content"] for name, e in entries.items() if e["purpose"] == self._purposes.get(name)}

    @contextlib.contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, LookupError, AttributeError) as error:
            if isinstance(error, TautenError):
                raise
            raise damaged(self.path, f"an entry cannot be read: {error}") from error


def _checksum(id: int, text: str) -> int:
    """SQLite checks the structure of its file but not the contents, where a changed digit would go unseen."""
    return zlib.crc32(f"{id} {text}".encode())


def _get(connection: sqlite3.Connection, name: str) -> Any:
    row = connection.execute("SELECT value FROM settings WHERE name = ?", (name,)).fetchone()
    return None if row is None and name in _OPTIONAL else json.loads(row[0])


def _put(connection: sqlite3.Connection, name: str, value: object) -> None:
    connection.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, dumps(value)))
