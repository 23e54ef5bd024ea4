"""What stands in for locks on a file system that has none: folders beside the study that name a process.

`study.db-writer` is held by the one process that may write, until it ends. `study.db-turn` is held for each
transaction, by readers too: SQLite would take a live writer's journal for a crash's, and roll it back.

A marker is made whole under another name and then renamed, which succeeds only while no other stands there.
One that an ended process left is cleared by the name of its entry, so a newer one is never cleared instead.
"""

import atexit
import contextlib
import itertools
import os
import secrets
import shutil
import socket
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

from tauten import system
from tauten.storage.faults import StorageError

WRITER, TURN = "writer", "turn"
PAUSE = 0.02  # seconds between tries at a turn
MOST_TRIES = 20  # at a marker that no one holds
FOREIGN_PATIENCE = 60.0  # seconds for a turn of a process on another machine, which may have died
START_SLACK = 3.0  # seconds by which two readings of a process's start may differ


class Holder(NamedTuple):
    host: str
    space: str  # of process ids
    pid: str
    start: str  # seconds from the boot, which setting the clock does not move
    token: str

    @classmethod
    def this_process(cls) -> "Holder":
        pid = os.getpid()
        return cls(
            socket.gethostname(), system.process_space(), str(pid), str(_start(pid)), secrets.token_hex(4)
        )

    @property
    def entry(self) -> str:
        return ",".join(quote(field, safe="") for field in self)

    @property
    def is_foreign(self) -> bool:
        return self.space != system.process_space()

    @property
    def has_ended(self) -> bool:
        """Surely so, which only its own machine can tell."""
        import psutil

        if self.is_foreign:
            return False
        try:
            process = psutil.Process(int(self.pid))
            return (
                process.status() == psutil.STATUS_ZOMBIE
                or abs(_start(process.pid) - int(self.start)) > START_SLACK
            )
        except psutil.NoSuchProcess:
            return system.session_of(int(self.pid)) is None  # a login node may hide other users' processes
        except psutil.AccessDenied:
            return False


def has_writer(path: Path) -> bool:
    """Whether a process that found no locks may be writing. Other machines may well find some."""
    return _holder(_marker(path, WRITER)) is not None


@contextlib.contextmanager
def turn(path: Path, write: bool, patience: float) -> Iterator[None]:
    """Keep all others from the study. With `write`, first become its one writer."""
    marker, me = _marker(path, TURN), Holder.this_process()
    try:
        if write:
            _become_writer(path, me)
        last, since = None, time.monotonic()
        while (holder := _take(marker, me)) is not None:
            if holder != last:
                last, since = holder, time.monotonic()
            elif time.monotonic() - since > (FOREIGN_PATIENCE if holder.is_foreign else patience):
                raise _in_use(path, marker, holder)
            time.sleep(PAUSE)
        yield
    finally:
        _release(marker, me)


def _become_writer(path: Path, me: Holder) -> None:
    marker = _marker(path, WRITER)
    if (holder := _holder(marker) or _take(marker, me)) is None:
        atexit.register(_release, marker, me)
    elif holder.is_foreign or holder.pid != me.pid:
        raise _in_use(path, marker, holder)


def _marker(path: Path, kind: str) -> Path:
    path = Path(os.path.realpath(path))
    return path.with_name(f"{path.name}-{kind}")


def _take(marker: Path, me: Holder) -> Holder | None:
    """Returns who has it instead."""
    draft = marker.with_name(f"{marker.name}-{me.token}")
    try:
        draft.mkdir()
        (draft / me.entry).touch()
        for tries in itertools.count(1):  # another may come and go between the look and the rename
            if (holder := _holder(marker)) is not None:
                break
            try:
                draft.rename(marker)
                break
            except OSError:
                if tries == MOST_TRIES:
                    raise
        return None if holder == me else holder  # NFS may report a rename that worked as failed
    except OSError as error:
        raise StorageError(
            f"The file system has no locks, and {marker}, which stands in for them, cannot be made: "
            f"{error.strerror}. To read a study whose folder is not yours, copy it."
        ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _holder(marker: Path) -> Holder | None:
    """Whoever holds a marker and may be alive. It is cleared of the others."""
    try:
        entries = os.listdir(marker)
    except OSError:
        return None
    for entry in entries:
        with contextlib.suppress(TypeError, ValueError):  # a file browser's own
            if not (holder := Holder(*map(unquote, entry.split(",")))).has_ended:
                return holder
        with contextlib.suppress(OSError):
            (marker / entry).unlink()
    with contextlib.suppress(OSError):
        marker.rmdir()
    return None


def _release(marker: Path, me: Holder) -> None:
    if me.pid == str(os.getpid()):  # and not a fork of it
        with contextlib.suppress(OSError):
            (marker / me.entry).unlink()
            marker.rmdir()


def _start(pid: int) -> int:
    import psutil

    return round(psutil.Process(pid).create_time() - psutil.boot_time())


def _in_use(path: Path, marker: Path, holder: Holder) -> StorageError:
    remedy = f"If it has ended, delete the folder {marker}." if holder.is_foreign else "End it first."
    return StorageError(
        f"The study {path} is in use by process {holder.pid} on {holder.host}. Its file system has no locks, "
        f"so only one process may write to it. {remedy}"
    )
