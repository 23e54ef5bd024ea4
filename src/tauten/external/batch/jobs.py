"""Submitting jobs, taking them over, and cancelling them.

The attempt's note, with a mark, is on disk before sbatch starts, and the job bears that mark. So whichever
run finds the note can tell whether there is a job.
"""

import contextlib
import os
import secrets
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from tauten.errors import InputError, Stopped
from tauten.external import attempt
from tauten.external.batch import papers, slurm
from tauten.external.batch.following import Follower
from tauten.external.batch.losses import Lost, refused
from tauten.external.batch.requests import Cluster
from tauten.external.batch.scheduler import Scheduler

CANCEL_PATIENCE, LEAVING_TIME = 30.0, 3.0  # seconds


def launch(
    scheduler: Scheduler,
    cluster: Cluster,
    uses_mpi: bool,
    folder: Path,
    job: dict[str, Any],
    note: dict[str, Any],
    stop: Path | None,
) -> dict[str, Any]:
    """As `attempt.launch`, but it may raise Lost."""
    folder, mark, is_stopped = folder.absolute(), secrets.token_hex(8), _stopper(stop)
    script = papers.write(folder, job, mark, uses_mpi)
    name = f"tauten-{job['environment']['TAUTEN_ID']}-{mark}"
    is_answered = False
    with scheduler.submissions, open(folder / papers.RECEIPT, "wb") as receipt:
        if is_stopped():
            raise Stopped
        attempt.amend(
            folder, **note, mark=mark, scheduler="slurm", flags=cluster.flags(), outputs=job["outputs"]
        )
        try:
            _submit(lambda: slurm.submit(name, script, cluster.flags(), receipt, is_stopped))
            is_answered = True
        except slurm.Silent as silence:
            scheduler.note_silence(str(silence))
        except slurm.Refusal as refusal:
            attempt.amend(folder, withdrawn=True)
            raise refused(str(refusal)) from None
    if scheduler.is_chatty and (id := papers.id_of(folder)):
        scheduler.say(f"Submitted job {id}.")
    try:
        return Follower(scheduler, folder, is_stopped, is_own=True).wait()
    except Lost:
        if is_answered and papers.id_of(folder) is None:
            raise refused("sbatch gave no error, but no job either") from None
        raise


def _submit(submit: Callable[[], None]) -> None:
    """The job whose place this one takes may still count against a limit for a moment."""
    try:
        submit()
    except slurm.Refusal as refusal:
        if not refusal.is_for_the_count:
            raise
        time.sleep(LEAVING_TIME)
        submit()


def follow(scheduler: Scheduler, cluster: Cluster | None, folder: Path, stop: Path | None) -> dict[str, Any]:
    """How the job of the attempt in this folder ended, which an earlier run submitted. It may raise Lost."""
    if ending := attempt.recorded(folder):
        return ending
    slurm.require()
    job, flags = papers.job_in(folder), attempt.started(folder)["flags"]
    if job and job.state == "queued" and flags != (cluster and cluster.flags()):
        scheduler.say(f"Job {job.id} was queued under an earlier [cluster]. `scancel {job.id}` renews it.")
    return Follower(scheduler, folder, _stopper(stop), is_own=False).wait()


def cancel(scheduler: Scheduler, folders: Iterable[Path]) -> int:
    """Cancel the unfinished jobs of the attempts in these folders. Returns their count."""
    notes = {folder: attempt.started(folder) for folder in folders if not attempt.supervisors_record(folder)}
    marks = {
        note["mark"]: folder
        for folder, note in notes.items()
        if attempt.is_job(note) and "ending" not in note and not note.get("withdrawn")
    }
    if not marks:
        return 0
    deadline = time.monotonic() + CANCEL_PATIENCE

    def is_late() -> bool:
        return time.monotonic() > deadline

    try:
        live = {
            m: entry.id for m, entry in slurm.entries(is_late).items() if m in marks and not entry.has_ended
        }
        if live:
            slurm.cancel(live.values(), is_late)
    except (slurm.Silent, slurm.Refusal, Stopped, OSError):
        ids = " ".join(filter(None, map(papers.id_of, marks.values())))
        remedy = f" The next run takes them over, or `scancel {ids}` ends them." * bool(ids)
        scheduler.say(f"Slurm does not answer, so no job was cancelled.{remedy}")
        return 0
    for mark in live:
        attempt.amend(marks[mark], withdrawn=True)
    return len(live)


def clear(scheduler: Scheduler, folder: Path) -> None:
    """End a job that no run follows, lest it write among the files of the next attempt."""
    if cancel(scheduler, [folder]):
        time.sleep(LEAVING_TIME)


def refuse_strays(trials: Path) -> None:
    """The same for the jobs of a study that was moved or deleted, which are not this one's to cancel."""
    with contextlib.suppress(slurm.Silent, slurm.Refusal):
        jobs = slurm.entries(lambda: False).values()
        if ids := [job.id for job in jobs if f"|{trials}{os.sep}" in job.names and not job.has_ended]:
            raise InputError(
                f"Jobs of an earlier study in {trials.parent} are still in the queue, and could write among "
                f"this one's files. Wait for them, or end them: scancel {' '.join(ids)}"
            )


def _stopper(stop: Path | None) -> Callable[[], bool]:
    return lambda: stop is not None and stop.exists()
