"""Following a job to its end, by its folder and by the queue.

A solver may answer a cancellation with its last iterate and a status of 0, and a script may go on though its
solver was killed for its memory. So unless the supervisor can vouch that neither happened, its record counts
only once Slurm has said how the job ended.
"""

import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from tauten.errors import Stopped
from tauten.external import attempt, supervisor
from tauten.external.batch import papers, slurm
from tauten.external.batch.losses import MOST_CANCELLATIONS, MOST_FAULTS, MOST_KILLED_STEPS, Lost, refused
from tauten.external.batch.scheduler import Scheduler
from tauten.external.batch.slurm import Cause

# Seconds to wait:
LATE_FILES = 600.0  # for files that have surely been written
LATE_RECORD = 70.0  # for a record, of a job that Slurm has forgotten; NFS hides a new file for up to 60
LATE_LOG = 5.0  # for the log of a job that has failed
LATE_WORD = 30.0  # for Slurm to confirm a good record, before the job's log is trusted instead
EXIT_TIME = 0.1  # from a job's last record to its leaving the queue
VOUCHING_TIME = 1.0  # from its first record to its last
LOOK_INTERVALS, LOOK_SHARE = (0.1, 2.0), 0.005  # between two looks at a folder; it grows with the job's age
HASTE_SHARE, LONGEST_DELAY = 0.01, 30.0  # of a job's age, and the most, that may pass before its end is seen
QUIET_WAIT = 10.0  # for files, before the user is told


class Follower:
    def __init__(
        self, scheduler: Scheduler, folder: Path, is_stopped: Callable[[], bool], is_own: bool
    ) -> None:
        """`is_own` tells that this run has submitted it."""
        self._scheduler, self._folder, self._is_stopped = scheduler, folder, is_stopped
        self._is_own, self._has_said = is_own, False
        self._note = attempt.started(folder)
        if papers.id_of(folder) is None:
            _await_submission(self._note["mark"], is_stopped)
        self._id, self._began = papers.id_of(folder), time.monotonic()
        self._signed: float | None = None  # when the folder first showed that the job is ending
        self._ended: float | None = None  # the listing since which it has been over, or unknown to Slurm

    @property
    def age(self) -> float:
        return time.monotonic() - self._began

    def wait(self) -> dict[str, Any]:
        """The job's ending, which is also put on record. It may raise Lost."""
        least, most = LOOK_INTERVALS
        while (ending := self._look()) is None:
            if self._is_stopped():
                raise Stopped
            time.sleep(min(least + LOOK_SHARE * self.age, most))
        attempt.amend(self._folder, ending=ending)
        return ending

    def _look(self) -> dict[str, Any] | None:
        papers.refresh(self._folder)
        record, now = attempt.supervisors_record(self._folder), time.monotonic()
        if record.get("undisturbed") and self._id and (ending := self._ending(None)):
            time.sleep(EXIT_TIME)
            return ending
        if self._signed is None and (record or slurm.cause(None, papers.log(self._folder, self._id), "")):
            self._signed = now
        listing = self._scheduler.listing(self._began, self._haste(now), self._is_stopped)
        if entry := listing.entries.get(self._note["mark"]) if listing else None:
            self._heed(entry)
        if listing is None or (entry and not entry.has_ended):
            self._ended = None
            is_overdue = record.get("status") == 0 and now - (self._signed or now) > LATE_WORD
            return self._ending(None) if is_overdue else None
        self._ended = self._ended or listing.began
        if (ending := self._ending(entry)) is None:
            self._give_up(entry, listing.began - self._ended if entry is None else now - self._ended)
        return ending

    def _haste(self, now: float) -> float | None:
        if self._id is None or (self._note.get("withdrawn") and self.age < LATE_WORD):
            return 0.0
        is_ending = self._signed is not None and VOUCHING_TIME < now - self._signed < 2 * LATE_WORD
        return min(HASTE_SHARE * self.age, LONGEST_DELAY) if is_ending and self._ended is None else None

    def _heed(self, entry: slurm.Entry) -> None:
        if self._id != entry.id:
            papers.keep_id(self._folder, entry.id)
            self._id = entry.id
        if entry.is_hopeless and not self._note.get("withdrawn"):
            with contextlib.suppress(slurm.Silent, slurm.Refusal):
                slurm.cancel([entry.id], self._is_stopped)
                attempt.amend(self._folder, withdrawn=True)
                self._note["withdrawn"] = True
            if self._is_own:  # else [cluster] may have been mended since
                raise refused(f"job {entry.id} could never start, for the reason {entry.reason}")
        else:
            self._scheduler.explain_wait(entry)

    def _ending(self, entry: slurm.Entry | None) -> dict[str, Any] | None:
        folder = self._folder
        record = attempt.supervisors_record(folder)  # read anew, as it may have been added to before the end
        is_whole = record and not papers.late_file(folder, record, self._note["outputs"])
        logs = dict.fromkeys([supervisor.STDERR, supervisor.STDOUT, *self._note["outputs"]])
        errors = "\n".join(papers.tail(folder / name) for name in logs)  # wherever a script sends srun's
        cause = slurm.cause(entry, papers.log(folder, self._id), errors)
        if cause in (Cause.TIME, Cause.MEMORY):
            return {"limit": f"job {self._id} {cause.value}"}
        if cause is not None:
            if self._note.get("withdrawn"):
                raise Lost("", None)
            most = {Cause.NODE: MOST_FAULTS, Cause.PREEMPTED: None}.get(cause, MOST_CANCELLATIONS)
            raise Lost(f"Job {self._id} {cause.value}", most)
        if not is_whole or not slurm.killed_step(errors) or "timeout" in record:
            return record if is_whole else None
        what = f"a step of job {self._id} was cancelled"
        ending = record if record.get("status") else {"limit": f"{what}, so its output may be unfinished"}
        if not slurm.crashed_first(errors):
            raise Lost(what.capitalize(), MOST_KILLED_STEPS, ending)
        return ending

    def _give_up(self, entry: slurm.Entry | None, waited: float) -> None:
        """Raise Lost if there is no more use in waiting for the files of a job that is over."""
        folder, record = self._folder, attempt.supervisors_record(self._folder)
        if record or (entry and entry.state == slurm.COMPLETED):
            patience = LATE_FILES
            what = f"ended, but {papers.late_file(folder, record, self._note['outputs']) or 'its record'} "
            what += f"did not arrive in {LATE_FILES:g} s. The nodes must share the study's folder"
        elif entry:
            patience, words = LATE_LOG, papers.log(folder, self._id).rpartition("\n")[2].rstrip(".")
            what = f"failed: {words}" if words else "failed without a word, as by a signal"
            if not (folder / supervisor.STDOUT).exists():
                what += ". Its node must see the study's folder and tauten's Python, at the same paths"
        elif self._note.get("withdrawn") or (self._id is None and waited > 0):  # a request may be under way
            raise Lost("", None)
        else:
            patience, what = LATE_RECORD, "is unknown to Slurm, and left no result"
        if waited > patience:
            raise Lost(f"Job {self._id} {what}", MOST_FAULTS)
        if waited > QUIET_WAIT and not self._has_said:
            self._has_said = True
            self._scheduler.say(
                f"Job {self._id} is over. Its files get {patience:g} s to appear in {folder}."
            )


def _await_submission(mark: str, is_stopped: Callable[[], bool]) -> None:
    """The sbatch of a run that was killed may still be at work."""
    for process in psutil.process_iter(["cmdline"]):
        if any(word.endswith(f".tauten-{mark}.sh") for word in process.info["cmdline"] or ()):
            while supervisor.is_alive(process):
                if is_stopped():
                    raise Stopped
                time.sleep(LOOK_INTERVALS[0])
