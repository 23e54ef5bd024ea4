"""The SQLite file: its format and its transactions.

The journal is SQLite's rollback journal, synced at each commit. Unlike WAL it needs no shared memory, so it
is safe wherever file locks work, NFS included; where they do not, `markers` stand in. Each transaction has a
connection of its own, so there is nothing to close, and nothing for threads or a fork to share.
"""

import contextlib
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from tauten import system
from tauten.storage import markers
from tauten.storage.faults import StorageError, damaged, explain, is_busy, kind, no_study

APPLICATION_ID = int.from_bytes(b"taut")
FORMAT = 2  # the newest; a file is marked with the oldest that can hold what it has had
PATIENCE = 3600.0  # seconds to wait for another process's transaction
_SCHEMA = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
    "CREATE TABLE trials (id INTEGER PRIMARY KEY, revision INTEGER NOT NULL UNIQUE,"
    " record TEXT NOT NULL, checksum INTEGER NOT NULL)",
    "CREATE TABLE claims (id INTEGER PRIMARY KEY, run TEXT NOT NULL)",
    f"PRAGMA application_id = {APPLICATION_ID}",
    "PRAGMA user_version = 1",
)


_has_locks: dict[Path, bool] = {}  # settled once for each file, since others may rely on what it uses


def connect(
    path: Path, *, create: bool = False, timeout: float = 0.05, locks: bool = True
) -> sqlite3.Connection:
    uri = f"{system.file_uri(path)}?mode={'rwc' if create else 'rw'}"
    uri += "" if locks else "&vfs=unix-none"  # nolock=1 would still ask for one before a rollback
    return sqlite3.connect(uri, uri=True, timeout=timeout, isolation_level=None, check_same_thread=False)


def has_locks(path: Path, create: bool = False) -> bool:
    """SQLite reports a lack of locks as a busy file or a bad disk, so on either the system is asked."""
    if path not in _has_locks:
        with contextlib.closing(connect(path, create=create, timeout=0)) as database:
            try:
                _pragma(database, "schema_version")
                _has_locks[path] = True
            except sqlite3.Error as error:
                if not is_busy(error) and kind(error) != sqlite3.SQLITE_IOERR:
                    raise
                _has_locks[path] = not _lacks_locks(path)
    return _has_locks[path]


def _lacks_locks(path: Path) -> bool:
    """Tried on another file if one can be made, since closing the study frees this process's locks on it."""
    with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=path.resolve().parent) as probe:
        return system.lacks_locks(probe.fileno())
    with path.open("rb") as file:
        return system.lacks_locks(file.fileno())


@contextlib.contextmanager
def transaction(path: Path, *, write: bool, create: bool = False) -> Iterator[sqlite3.Connection]:
    """A consistent view of a study. With `write` there is no other writer, and leaving it commits."""
    try:
        if create and path.is_file() and path.stat().st_size == 1:  # which SQLite would take for empty
            raise no_study(path)
        locks = has_locks(path, create)
        is_marked = not locks or markers.has_writer(path)
        with (
            markers.turn(path, write, PATIENCE) if is_marked else contextlib.nullcontext(),
            contextlib.closing(connect(path, create=create, locks=locks)) as database,
        ):
            _patiently(database, "PRAGMA synchronous = FULL" if write else "PRAGMA query_only = ON")
            database.execute("PRAGMA fullfsync = ON")  # on macOS, a plain sync stops at the drive's cache
            database.execute("PRAGMA cache_spill = OFF")  # so that only BEGIN and COMMIT can find it busy
            _patiently(database, "BEGIN IMMEDIATE" if write else "BEGIN")
            _patiently(database, "SELECT 1 FROM sqlite_master LIMIT 1")
            if is_blank(database) and create:
                make_tables(database)
            _check_format(path, database)
            yield database
            _patiently(database, "COMMIT")
    except sqlite3.Error as error:
        raise explain(path, error) from error


def make_tables(database: sqlite3.Connection) -> None:
    for statement in _SCHEMA:
        database.execute(statement)


def require_format(database: sqlite3.Connection, least: int) -> None:
    """Have releases that predate a format refuse the file, and not misread it."""
    if _pragma(database, "user_version") < least:
        database.execute(f"PRAGMA user_version = {least:d}")


def is_blank(database: sqlite3.Connection) -> bool:
    """Whether the file is empty, as it is when its first transaction never ended."""
    return not any(_pragma(database, name) for name in ("schema_version", "application_id", "user_version"))


def check_pages(path: Path, database: sqlite3.Connection) -> None:
    """Look for damage in the whole file, so that nothing is ever written on top of it."""
    if (finding := database.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
        raise damaged(path, finding.splitlines()[-1])


def _pragma(database: sqlite3.Connection, name: str) -> int:
    return int(database.execute(f"PRAGMA {name}").fetchone()[0])


def _check_format(path: Path, database: sqlite3.Connection) -> None:
    if _pragma(database, "application_id") != APPLICATION_ID:
        if not is_blank(database):
            raise StorageError(
                f"{path} is another program's database, not a tauten study. Choose another path."
            )
    elif (found := _pragma(database, "user_version")) > FORMAT:
        raise StorageError(
            f"The study {path} has format {found}, which is newer than this version reads ({FORMAT}). "
            "Upgrade tauten."
        )


def _patiently(database: sqlite3.Connection, statement: str) -> None:
    """Wait for a lock in short spells: Ctrl-C gets through, and a long wait loses no turn to a new one."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            database.execute(statement).fetchall()
            return
        except sqlite3.OperationalError as error:
            if not is_busy(error) or time.monotonic() > deadline:
                raise
