"""All that differs between Linux, macOS and Windows.

The scripts in `external` load this file by its path, once per trial. So it imports nothing from tauten,
and whatever is slow to import only where it is used.
"""

from __future__ import annotations

import contextlib
import errno
import os
import subprocess
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Collection, Iterator, Sequence
    from concurrent.futures import Future
    from pathlib import Path, PurePath
    from typing import Any

IS_WINDOWS = sys.platform == "win32"
SPELL = 0.2  # seconds of one wait; Windows delivers Ctrl-C only between two
OPEN_FILE_PATIENCE = 10.0  # seconds for a viewer or a virus scanner to close a file
MOST_POOLED = 61  # processes in a pool on Windows
LEAST_FREE_BLOCKS, WINDOWS_BLOCK = 4, 4096
_NEW_PROCESS_GROUP, _NO_WINDOW = 0x200, 0x8000000  # from winbase.h
_SET_CHILD_SUBREAPER = 36  # from linux/prctl.h
_DEVICES = {"CON", "PRN", "AUX", "NUL", *(f"{port}{n}" for port in ("COM", "LPT") for n in range(1, 10))}
_READ_BY_CMD = '"%^&|<>!\r\n'


# Paths and files


def file_uri(path: PurePath) -> str:
    """The URI of an absolute path for SQLite, which takes a server as part of the path and not as a host."""
    from urllib.parse import quote

    text = path.as_posix()
    if path.drive:
        text = "//" + text[8:] if text.upper().startswith("//?/UNC/") else text.removeprefix("//?/")
    return "file://" + "/" * (not text.startswith("/")) + quote(os.fsencode(text), safe="/:")


def name_inside(name: str) -> str | None:
    """The plain form of a relative path, or None unless it names a file below its folder."""
    import ntpath
    import posixpath
    from pathlib import PurePosixPath, PureWindowsPath

    path: PurePath = PurePosixPath(posixpath.normpath(name))
    if IS_WINDOWS:
        path = PureWindowsPath(ntpath.normpath(name))
        for (
            part
        ) in path.parts:  # a colon names a drive or a stream, and dots and blanks at the end are dropped
            if ":" in part or not part.rstrip(". ") or part.partition(".")[0].rstrip().upper() in _DEVICES:
                return None
    return None if path.anchor or not path.parts or ".." in path.parts or "\0" in name else str(path)


def relative(path: Path, start: Path) -> str:
    """The way from `start` to a path, or the path itself if it is on another drive."""
    try:
        return os.path.relpath(path, start)
    except ValueError:
        return str(path)


def once_closed(change: Callable[..., object], *arguments: Any) -> None:
    """Rename or delete. Windows refuses both while anyone has the file open, so there it is tried again."""
    deadline = time.monotonic() + OPEN_FILE_PATIENCE
    while True:
        try:
            change(*arguments)
            return
        except PermissionError:
            if not IS_WINDOWS or time.monotonic() > deadline:
                raise
        time.sleep(SPELL)


def make_deletable(folder: Path) -> None:
    """Windows does not delete a file that is marked read-only, as the copy of a deck may be."""
    import stat

    for path in folder.rglob("*") if IS_WINDOWS else ():
        with contextlib.suppress(OSError):
            if not path.is_symlink():
                path.chmod(path.stat().st_mode | stat.S_IWRITE)


def replace_text(path: str | Path, text: str, *, sync: bool = False) -> None:
    """Write a file so that readers find all of it or none, and with `sync` also after a power cut."""
    with open(part := f"{path}.part", "w", encoding="utf-8") as file:
        file.write(text)
        if sync:
            file.flush()
            os.fsync(file.fileno())
    once_closed(os.replace, part, path)


def lacks_locks(descriptor: int) -> bool:
    """Whether the file system refuses every lock, like Lustre without `flock` and NFS without its daemon."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)
        except OSError as error:
            return error.errno in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
    return False


def is_disk_full() -> bool:
    """Of the current folder, for this user."""
    if sys.platform == "win32":
        import shutil

        return shutil.disk_usage(".").free < LEAST_FREE_BLOCKS * WINDOWS_BLOCK
    disk = os.statvfs(".")
    return disk.f_blocks > 0 and (disk.f_bavail if os.geteuid() else disk.f_bfree) < LEAST_FREE_BLOCKS


def largest_file() -> int | None:
    """The size that `ulimit -f` allows."""
    if sys.platform != "win32":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_FSIZE)[0]) >= 0:
            return limit
    return None


# Commands and processes


def shown(command: Sequence[str]) -> str:
    """A command as it would be typed here."""
    import shlex

    return subprocess.list2cmdline(command) if IS_WINDOWS else shlex.join(command)


def read_by_shell(command: Sequence[str]) -> str | None:
    """An argument that would not stay text: Windows hands those of a batch file to cmd.exe."""
    is_batch = IS_WINDOWS and command[0].lower().rstrip(". ").endswith((".bat", ".cmd"))
    return next((word for word in command[1:] if is_batch and set(word) & set(_READ_BY_CMD)), None)


def detached() -> dict[str, Any]:
    """The keywords of Popen for a process that neither Ctrl-C nor a closed terminal reaches."""
    return {"creationflags": _NEW_PROCESS_GROUP | _NO_WINDOW} if IS_WINDOWS else {"start_new_session": True}


def describe_exit(status: int) -> str:
    import signal

    if status < 0:
        names = {member.value: member.name for member in signal.Signals}
        return f"killed by {names.get(-status, f'signal {-status}')}"
    return f"exit status 0x{status:X}" if status >= 2**31 else f"exit status {status}"  # a crash on Windows


def cores() -> int:
    """Those that this process may use."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def pool_size(workers: int) -> int:
    return min(workers, MOST_POOLED) if IS_WINDOWS else workers


def first_done(pending: Collection[Future[Any]], timeout: float | None = None) -> set[Future[Any]]:
    """Wait until a future is done or the time is up, in such a way that Ctrl-C gets through."""
    from concurrent import futures

    deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
    while True:
        left = max(deadline - time.monotonic(), 0)
        done = futures.wait(pending, min(left, SPELL if IS_WINDOWS else 3600), futures.FIRST_COMPLETED).done
        if done or not left or not pending:
            return done


def as_completed(pending: Collection[Future[Any]]) -> Iterator[Future[Any]]:
    """As `concurrent.futures.as_completed`, in such a way that Ctrl-C gets through."""
    import queue

    done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
    for future in pending:
        future.add_done_callback(done.put)
    for _ in pending:
        while True:
            with contextlib.suppress(queue.Empty):
                future = done.get(timeout=SPELL if IS_WINDOWS else None)
                break
        yield future


def adopt_orphans() -> bool:
    """On Linux, become the parent of every descendant whose own parent ends."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError):
            import ctypes

            return bool(ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0)
    return False


def reap_children() -> bool:
    """Reap the children that have ended, and tell whether any are left."""
    if sys.platform != "win32":
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
            return True
    return False


def session_of(pid: int) -> int | None:
    """An orphan keeps its session, so it is found by that where no one adopts it."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            return os.getsid(pid)
    return None


def machine() -> str:
    """A name for this machine that lasts. On macOS the host's name changes with the network."""
    import socket

    if sys.platform == "darwin":
        import ctypes

        uuid, wait = ctypes.create_string_buffer(16), (ctypes.c_long * 2)(5, 0)
        if ctypes.CDLL(None).gethostuuid(uuid, wait) == 0:
            return uuid.raw.hex()
    return socket.gethostname()


def process_space() -> str:
    """The same wherever process ids mean the same. A container may share its host's name."""
    with contextlib.suppress(OSError):
        return f"{machine()}-{os.stat('/proc/self/ns/pid').st_ino}"
    return machine()


def memory_kills() -> int | None:
    """How many processes this machine has killed for want of memory, within a job's limit too."""
    with contextlib.suppress(OSError), open("/proc/vmstat", encoding="ascii") as counts:
        return next((int(line.split()[1]) for line in counts if line.startswith("oom_kill ")), None)
    return None


def limit_memory(size: int) -> None:
    """Of this process, in bytes. Only Linux enforces such a limit."""
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if not 0 <= soft <= size:
            resource.setrlimit(resource.RLIMIT_AS, (size, hard))


def limit_time(seconds: float) -> None:
    """End this process after so much processor time, even within one long operation. Not on Windows."""
    if sys.platform != "win32":
        import signal

        signal.setitimer(signal.ITIMER_PROF, seconds)
