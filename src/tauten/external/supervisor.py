"""Runs a program's steps to their end, and records how it went. This file is run as a script, once per trial.

It outlives a driver that is killed, so the time limit still holds and the result can be collected
later. It reads its job from standard input, and starts nothing if the driver died before sending it.
To start quickly it loads nothing of tauten but `system`, and psutil only when there is something to end.
"""

from __future__ import annotations

import contextlib
import errno
import json
import os
import signal
import subprocess
import sys
import time
import types
from importlib.machinery import SourceFileLoader

if __name__ != "__main__":
    from tauten import system
else:  # by its path, since importing the package would load NumPy
    system = types.ModuleType("system")
    SourceFileLoader("system", os.path.join(os.path.dirname(__file__), "..", "system.py")).exec_module(system)

TYPE_CHECKING = False  # importing typing would add a fifth to the time this takes to start
if TYPE_CHECKING:
    from typing import Any

STDOUT, STDERR, ENDING = "stdout.log", "stderr.log", ".tauten-exit.json"
MARK = "TAUTEN_JOB"  # an environment variable, which every descendant of the program inherits
GRACE = 2.0  # seconds from SIGTERM to SIGKILL
LINGER = 0.01  # seconds for a signal that was sent to every process to reach this one too
BATCH_LINGER = 0.2  # and from a scheduler, which signals the steps of a job one by one
LONGEST_TICK = 1.0  # seconds between two looks at the program; more was a suspension
DISK_INTERVAL = 0.5  # seconds between looks at the free space
MOST_LISTED = 1000  # files whose sizes are recorded
NO_ROOM = 28  # this script's exit status when it cannot write its record
STOPPED = 143  # and when a signal has left it nothing to record


def end_tree(mark: str, *, descendants: bool = False, session: int | None = None) -> None:
    """End each process that carries the mark or is in the session, and all their descendants."""
    import psutil

    def marked(process: psutil.Process) -> bool:
        if session is not None and system.session_of(process.pid) == session:
            return True
        try:
            return process.environ().get(MARK) == mark
        except (psutil.Error, OSError):
            return False

    def living() -> set[psutil.Process]:
        roots = {process for process in psutil.process_iter() if marked(process)} | found
        tree = set(psutil.Process().children(recursive=True)) if descendants else set()
        for root in roots:
            with contextlib.suppress(psutil.Error):
                if root not in tree and root.is_running():
                    tree.update([root, *root.children(recursive=True)])
        return {process for process in tree if is_alive(process)}

    found: set[psutil.Process] = set()
    start = time.monotonic()
    while (tree := living()) and (waited := time.monotonic() - start) < 5 * GRACE:
        for process in tree if waited > GRACE else tree - found:
            with contextlib.suppress(psutil.Error):
                process.kill() if waited > GRACE else process.terminate()
        found |= tree
        time.sleep(0.05)


def is_alive(process: Any) -> bool:
    """Whether a psutil process still runs. One that waits to be reaped does not."""
    import psutil

    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False


class _Clock:
    """The time for which the steps have run. A scheduler may suspend a job, and this process with it."""

    def __init__(self) -> None:
        self._last, self._total = time.monotonic(), 0.0

    def read(self) -> float:
        last, self._last = self._last, time.monotonic()
        self._total += min(self._last - last, LONGEST_TICK)
        return self._total


def _start(command: list[str], job: dict[str, Any], mark: str, mode: str) -> subprocess.Popen[bytes]:
    with (
        open(job["stdin"] or os.devnull, "rb") as stdin,
        open(STDOUT, mode) as stdout,
        open(STDERR, mode) as stderr,
    ):
        given = {**os.environ, **job["environment"], MARK: mark}
        environment = {name: value for name, value in given.items() if value is not None}
        return subprocess.Popen(
            command, stdin=stdin, stdout=stdout, stderr=stderr, env=environment, **system.detached()
        )


def _end_line(log: str) -> int:
    """Finish a log's last line, lest the next step's output run into a number. Returns the log's size."""
    with open(log, "ab+") as file:
        file.seek(max(file.tell() - 1, 0))
        if file.read(1) not in b"\n\0":
            file.write(b"\n")
        return file.tell()


def _run(job: dict[str, Any], mark: str, stops: list[int], pids: list[int]) -> dict[str, Any] | None:
    """Run the steps until one fails, and tell how the last one ended, and where its logs begin."""
    clock, ending = _Clock(), None
    for index, command in enumerate(job["steps"]):
        step = {"step": [index + 1, len(job["steps"]), job["names"][index]]} if job["steps"][1:] else {}
        offsets = {"offsets": [_end_line(STDERR), _end_line(STDOUT)]} if index else {}
        try:
            program = _start(command, job, mark, "ab" if index else "wb")
        except (OSError, ValueError) as error:
            return {"unstarted": str(error), "program": command[0], **step}
        pids.append(program.pid)
        if (ending := _wait(program, clock, job["timeout"], stops)) is None:
            return None
        is_good, ending = ending == {"status": 0}, ending | step | offsets
        if not is_good:
            break
    return ending


def _wait(
    program: subprocess.Popen[bytes], clock: _Clock, timeout: float | None, stops: list[int]
) -> dict[str, Any] | None:
    """How the program ended, or None after a signal: a wrapper may catch one, and still exit with 0."""
    began = looked = time.monotonic()
    was_full = False
    while (status := program.poll()) is None and not stops:
        now = time.monotonic()
        if timeout is not None and clock.read() > timeout:
            return {"timeout": timeout}
        if now - looked > DISK_INTERVAL:
            looked, was_full = now, was_full or system.is_disk_full()
        time.sleep(min(0.1, 0.002 + (now - began) / 200))
    time.sleep(LINGER)
    if stops:
        return None
    return {"status": status} | ({"full": "no block was free"} if was_full or system.is_disk_full() else {})


def _files(outputs: list[str]) -> dict[str, Any]:
    """The sizes of the files as the program left them, and whether one has hit the limit on a file's size."""
    sizes = dict.fromkeys([*outputs, *os.listdir()[:MOST_LISTED]], -1)
    for name in sizes:
        with contextlib.suppress(OSError):
            sizes[name] = os.stat(name).st_size
    if system.largest_file() in sizes.values():
        return {"sizes": sizes, "full": "a file has reached the size that `ulimit -f` allows"}
    return {"sizes": sizes}


def _record(ending: dict[str, Any], job: dict[str, Any]) -> None:
    system.replace_text(ENDING, json.dumps(ending | _files(job["outputs"])))


def _was_undisturbed(kills: int, stops: list[int]) -> bool:
    """Whether the scheduler surely had no hand in the program's end. Of other nodes nothing is known."""
    time.sleep(BATCH_LINGER)
    return not stops and system.memory_kills() == kills and os.environ.get("SLURM_JOB_NUM_NODES") == "1"


def main(mark: str) -> int:
    stops: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda received, _: stops.append(received))
    if not (line := sys.stdin.readline()).endswith("\n") or stops:
        return STOPPED
    job, adopting = json.loads(line), system.adopt_orphans()
    ending, pids = None, list[int]()
    kills = system.memory_kills() if job.get("is_batch") else None
    try:
        if (ending := _run(job, mark, stops, pids)) is not None:
            _record(ending, job)
    finally:
        if not adopting or system.reap_children():
            # An earlier step's id may have gone to a stranger by now.
            end_tree(mark, descendants=True, session=pids[-1] if pids and not adopting else None)
            if ending is not None:  # a `tee` may have had more to write
                _record(ending, job)
        system.reap_children()
    if ending is not None and kills is not None and _was_undisturbed(kills, stops):
        _record(ending | {"undisturbed": True}, job)
    return STOPPED if ending is None else 0


if __name__ == "__main__":
    try:
        os._exit(main(sys.argv[1]))  # a worker waits for this, and there is nothing to tidy
    except OSError as problem:
        with contextlib.suppress(OSError):
            print(problem, file=sys.stderr, flush=True)
        os._exit(NO_ROOM if problem.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else 1)
