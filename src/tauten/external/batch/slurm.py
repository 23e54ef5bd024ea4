"""Slurm's commands, and what its words mean."""

import contextlib
import enum
import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from tauten import system
from tauten.errors import InputError, Stopped

LOG = "slurm-{}.out"
LONGEST_CALL = 300.0  # seconds; sbatch itself tries for two minutes when the queue is full
LAST_CHANCE = 3.0  # seconds that a call still gets once the run is to stop
LONGEST_WORDS = 1000  # characters that are quoted


class Cause(enum.Enum):
    """Why a job was ended before its time."""

    MEMORY = "ran out of memory. Raise `memory` under [cluster]"
    TIME = "hit its time limit. Raise `time` under [cluster]"
    PREEMPTED = "was preempted"
    NODE = "was lost with its node"
    CANCELLED = "was cancelled"
    UNSERVED = "could not start a step, since Slurm did not answer srun"


COMPLETED, FAILED = "COMPLETED", "FAILED"
_CAUSES = {
    "OUT_OF_MEMORY": Cause.MEMORY,
    "TIMEOUT": Cause.TIME,
    "PREEMPTED": Cause.PREEMPTED,
    "NODE_FAIL": Cause.NODE,
    "BOOT_FAIL": Cause.NODE,
    "CANCELLED": Cause.CANCELLED,
    "DEADLINE": Cause.CANCELLED,
}
_LOGGED = {"TIME LIMIT": Cause.TIME, "PREEMPTION": Cause.PREEMPTED, "NODE FAILURE": Cause.NODE}
_KILLED = re.compile(
    r"\*\*\* JOB \d+ ON \S+ CANCELLED AT \S+(?: DUE TO (TIME LIMIT|PREEMPTION|NODE FAILURE))?"
)
_NO_MEMORY = re.compile(
    r"Detected \d+ oom[-_]kill event|Exceeded (?:job|step) memory limit|exceeded (?:virtual )?memory limit \("
)
_UNREACHABLE = re.compile(
    r"(?i)unable to contact|(?:socket|connection) timed out|zero bytes|temporarily un|standby mode"
    r"|transport endpoint|connection (?:refused|reset|failure)|unexpected message"
    r"|communication (?:send|receive|shutdown)"
)
_UNSERVED = re.compile(r"srun: error: (?:Unable to (?:confirm|create)|Task launch).*")
_STEP_KILLED = re.compile(r"\*\*\* STEP \S+ ON \S+ CANCELLED AT")
_OWN_CRASH = re.compile(
    r"(?i)MPI_ABORT|BAD TERMINATION|mpirun (?:noticed|detected)"
    r"|srun: error: .*: (?:Exited with|Segmentation|Aborted|Floating|Bus|Illegal)"
)
_TOO_MANY = re.compile(r"(?i)(?:Max|Grp)SubmitJob")
_ORDINARY = re.compile(r"None|Priority|Resources|BeginTime|Prolog|Cleaning|WaitingForScheduling")
_HOPELESS = re.compile(
    r"Partition(?:TimeLimit|NodeLimit|Config)|BadConstraints|Invalid(?:Account|QOS)|DependencyNeverSatisfied"
    r"|(?:Account|QOS)NotAllowed|(?:QOS|Assoc)(?:Max\w+Per(?:Job|Node)|Min)\w*"
)
_ENTRY = re.compile(r"(?m)^(\d+)\S*?\|([A-Z_]+)\|([^|\n]*)\|")
_MARK = re.compile(r"tauten-(?:\d+-)?([0-9a-f]{16})\b")
# What would filter the listing, make a command wait, or be taken by a job for a setting of its own:
_UNSAFE = re.compile(r"SQUEUE_|SCANCEL_|SBATCH_(?:WAIT$|ARRAY_INX|CLUSTERS|ERROR|OUTPUT|REQUEUE|SIGNAL)")
_OF_A_JOB = re.compile(r"SLURMD?_(?!CONF|JWT|CLUSTERS)|SRUN_CPUS_PER_TASK")


class Silent(Exception):
    """Slurm did not answer, so what it was asked may or may not have happened."""


class Refusal(Exception):
    """Slurm answered with an error."""

    @property
    def is_for_the_count(self) -> bool:
        """Of jobs in the queue."""
        return bool(_TOO_MANY.search(str(self)))


class Entry(NamedTuple):
    id: str
    state: str
    reason: str
    names: str  # its own, and its script's

    @property
    def has_ended(self) -> bool:
        return self.state in (COMPLETED, FAILED, *_CAUSES)

    @property
    def is_held_up(self) -> bool:
        """By something else than the wait for its turn."""
        return self.state == "PENDING" and not _ORDINARY.fullmatch(self.reason)

    @property
    def is_hopeless(self) -> bool:
        """By default Slurm accepts a job that breaks a limit, and never starts it."""
        return self.state == "PENDING" and bool(_HOPELESS.fullmatch(self.reason))


def require() -> None:
    if missing := next((name for name in ("sbatch", "squeue", "scancel") if not shutil.which(name)), None):
        raise InputError(
            f"Cannot find {missing} on PATH. A study with [cluster], or with jobs in the queue, runs where "
            "Slurm's commands are, such as on a login node."
        )


def submit(
    name: str, script: Path, flags: Sequence[str], receipt: IO[bytes], is_stopped: Callable[[], bool]
) -> None:
    """sbatch writes the job's id to `receipt` itself, so that is kept though this process dies.

    Slurm must not requeue the job, since it would begin again among the files of its first try.
    """
    if "\\" in (folder := str(script.parent)):
        raise InputError(f"Slurm cannot write a log in {folder}, since the path has a backslash. Rename it.")
    log = os.path.join(folder.replace("%", "%%"), LOG.format("%j"))
    own = ["--parsable", "--no-requeue", f"--job-name={name}", f"--chdir={folder}", f"--output={log}"]
    _call(["sbatch", *own, *flags, str(script)], is_stopped, receipt)


def id_in(receipt: str) -> str | None:
    """A site's wrapper may print more than the id."""
    ids = re.findall(r"(?m)^(?:Submitted batch job )?(\d+)(?:;\S+| on cluster \S+)?\s*$", receipt)
    return ids[-1] if ids else None


def entries(is_stopped: Callable[[], bool]) -> dict[str, Entry]:
    """This user's jobs that Slurm remembers, by the mark in each one's name or in its script's."""
    command = ["squeue", "--me", "--all", "--states=all", "--noheader", "--format=%i|%T|%r|%j|%o"]
    cells, found = _ENTRY.split(_call(command, is_stopped))[1:], dict[str, Entry]()
    for id, state, reason, names in zip(*(cells[i::4] for i in range(4)), strict=True):
        found |= dict.fromkeys(_MARK.findall(names), Entry(id, state, reason, names))
    return found


def cancel(ids: Iterable[str], is_stopped: Callable[[], bool]) -> None:
    _call(["scancel", "--quiet", *ids], is_stopped)


def cause(entry: Entry | None, log: str, errors: str) -> Cause | None:
    """By the job's state, or once Slurm has forgotten that, by what it wrote in the job's log."""
    if _NO_MEMORY.search(log) or _NO_MEMORY.search(errors):  # of a step, whatever the job's state
        return Cause.MEMORY
    if entry is not None and entry.state in _CAUSES:
        return _CAUSES[entry.state]
    if killed := _KILLED.search(log):
        return _LOGGED.get(killed[1], Cause.CANCELLED)
    return Cause.UNSERVED if any(map(_UNREACHABLE.search, _UNSERVED.findall(errors))) else None


def killed_step(errors: str) -> bool:
    return bool(_STEP_KILLED.search(errors))


def crashed_first(errors: str) -> bool:
    """Whether it was a task's own crash that had Slurm end the rest of its step."""
    return bool(_OWN_CRASH.search(_STEP_KILLED.split(errors)[0]))


def _call(command: list[str], is_stopped: Callable[[], bool], output: IO[bytes] | None = None) -> str:
    is_in_job = "SLURM_JOB_ID" in os.environ
    environment = {
        name: value
        for name, value in os.environ.items()
        if not _UNSAFE.match(name) and not (is_in_job and _OF_A_JOB.match(name))
    }
    pipe, null = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=null, stdout=output or pipe, stderr=pipe, env=environment, **system.detached()
    ) as process:
        try:
            out, err = _answer(process, is_stopped)
        finally:
            process.kill()
    words = " ".join(err.decode(errors="replace").split())[-LONGEST_WORDS:]
    if process.returncode:
        is_unclear = process.returncode < 0 or _UNREACHABLE.search(words)
        raise (Silent if is_unclear else Refusal)(
            words or f"{command[0]}: {system.describe_exit(process.returncode)}"
        )
    if out == b"" and _UNREACHABLE.search(words):
        raise Silent(words)
    return (out or b"").decode(errors="replace")


def _answer(process: subprocess.Popen[bytes], is_stopped: Callable[[], bool]) -> tuple[bytes | None, bytes]:
    began = time.monotonic()
    while (waited := time.monotonic() - began) < LONGEST_CALL:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=system.SPELL)
        if waited > LAST_CHANCE and is_stopped():
            raise Stopped
    raise Silent(f"no answer in {LONGEST_CALL:g} s")
