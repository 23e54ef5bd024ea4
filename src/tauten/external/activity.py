"""What a trial's folder shows of its attempt, to someone who only watches."""

from pathlib import Path
from typing import NamedTuple

from tauten.errors import Failure
from tauten.external import attempt, batch
from tauten.external.supervisor import ENDING, STDERR, STDOUT
from tauten.external.windows import last_lines

LOGS = (STDOUT, STDERR)


class Activity(NamedTuple):
    """Times are those of files, in seconds since the epoch."""

    began: float
    ended: float | None
    is_running: bool  # as far as this machine can tell
    place: str  # the machine, unless it is this one
    job: batch.Job | None = None


def activity(folder: Path) -> Activity | None:
    """None if no attempt has begun there."""
    if not (start := attempt.started(folder)) or (began := _modified(folder / attempt.START)) is None:
        return None
    if attempt.is_job(start):
        job, began = batch.job_in(folder), _modified(folder / batch.BEGUN) or began
        return Activity(began, _modified(folder / ENDING), job is not None and job.state != "ended", "", job)
    ended, place = _modified(folder / ENDING), "" if attempt.is_here(start) else str(start.get("host"))
    return Activity(began, ended, ended is None and (bool(place) or attempt.may_have_result(folder)), place)


def end_of_log(folder: Path, name: str, size: int) -> list[str] | None:
    """The lines in about the last `size` bytes of a log. None for any other file, or a link to one."""
    path = folder / name
    try:
        is_log = name in LOGS and not folder.is_symlink() and not path.is_symlink() and path.is_file()
        return last_lines(path, size) if is_log else None
    except (OSError, Failure):
        return []


def _modified(path: Path) -> float | None:
    try:
        return path.stat().st_mtime
    except OSError:
        return None
