"""One attempt at a trial: a folder, and the supervisor that runs the program in it."""

import contextlib
import itertools
import json
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from tauten import system
from tauten.errors import Stopped
from tauten.external import supervisor

START = ".tauten-start.json"


def set_aside(folder: Path) -> None:
    """Keep what an earlier attempt left in `17` as `17.1`, so that none of it is taken for a new result."""
    if folder.exists():
        names = (folder.with_name(f"{folder.name}.{count}") for count in itertools.count(1))
        system.once_closed(folder.rename, next(name for name in names if not name.exists()))


def launch(folder: Path, job: dict[str, Any], note: dict[str, Any], stop: Path | None) -> dict[str, Any]:
    """Run the job in the folder, and tell how it ended. `note` is kept for `started` to return."""
    mark = secrets.token_hex(8)
    command = [sys.executable, "-P", supervisor.__file__, mark]
    pipe, null = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(
        command, cwd=folder, stdin=pipe, stdout=null, stderr=null, bufsize=0, **system.detached()
    ) as child:
        start = {
            **note,
            "host": socket.gethostname(),
            "machine": system.machine(),
            "pid": child.pid,
            "mark": mark,
        }
        (folder / START).write_text(json.dumps(start), encoding="utf-8")

        def ended() -> bool:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(0.03)
            return child.returncode is not None

        assert child.stdin is not None
        with contextlib.suppress(BrokenPipeError), child.stdin:
            child.stdin.write(json.dumps(job).encode() + b"\n")
        ending = _follow(folder, mark, ended, child.terminate, stop)
    return {"full": "its ending could not be recorded"} if child.returncode == supervisor.NO_ROOM else ending


def started(folder: Path) -> dict[str, Any]:
    """The note of the attempt that was launched in this folder; empty if there is none."""
    return _load(folder / START)


def is_job(start: dict[str, Any]) -> bool:
    """Whether an attempt was handed to a scheduler."""
    return "scheduler" in start


def amend(folder: Path, /, **fields: Any) -> None:
    """Add to the note, for good."""
    system.replace_text(folder / START, json.dumps(started(folder) | fields), sync=True)


def excuse(folder: Path) -> None:
    """Note that the attempt in this folder was not at fault, so that its failure does not count."""
    if started(folder):
        amend(folder, excused=True)


def supervisors_record(folder: Path) -> dict[str, Any]:
    return _load(folder / supervisor.ENDING)


def recorded(folder: Path) -> dict[str, Any]:
    """How the attempt in this folder ended; empty if that is not on record. A job's is in its note."""
    start = started(folder)
    return dict(start.get("ending", {})) if is_job(start) else supervisors_record(folder)


def may_have_result(folder: Path) -> bool:
    if (folder / supervisor.ENDING).exists():
        return True
    start = started(folder)
    return not start.get("withdrawn") if is_job(start) else _supervisor(start) is not None


def is_here(start: dict[str, Any]) -> bool:
    """Whether an attempt began on this machine."""
    return start.get("machine") == system.machine() or start.get("host") == socket.gethostname()


def _supervisor(start: dict[str, Any]) -> psutil.Process | None:
    """The supervisor of an attempt, if it still runs on this machine."""
    with contextlib.suppress(psutil.Error):
        if is_here(start):
            process = psutil.Process(start["pid"])
            return process if start["mark"] in process.cmdline() else None
    return None


def rejoin(folder: Path, stop: Path | None) -> dict[str, Any]:
    """How an attempt launched by another driver ended, after waiting for it if it still runs here."""
    start = started(folder)
    process = _supervisor(start)

    def ended() -> bool:
        if process is None or not supervisor.is_alive(process):
            return True
        time.sleep(0.05)
        return False

    def terminate() -> None:
        with contextlib.suppress(psutil.Error):
            if process is not None:
                process.terminate()

    return _follow(folder, start["mark"], ended, terminate, stop)


def _follow(
    folder: Path, mark: str, ended: Callable[[], bool], terminate: Callable[[], None], stop: Path | None
) -> dict[str, Any]:
    """Wait for a supervisor, and give its record: empty if it was itself killed.

    The file `stop` appears when the run is to end. A file reaches other threads, processes and machines.
    """
    try:
        while not ended():
            if stop is not None and stop.exists():
                raise Stopped
    finally:
        terminate()
        while not ended():
            pass
        if not (ending := recorded(folder)):
            supervisor.end_tree(mark)
    return ending


def _load(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
