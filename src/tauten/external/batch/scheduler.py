"""One view of the queue, which all the trials of a run share."""

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from tauten.external.batch import slurm

MOST_SUBMISSIONS = 4  # at a time
LEAST_INTERVAL = 2.0  # seconds between two queries, however many jobs end
ROUTINE_INTERVALS = 5.0, 60.0  # the least and the most, while no job shows that it has ended
ROUTINE_SHARE = 0.1  # of the run's age


class Listing(NamedTuple):
    began: float
    entries: dict[str, slurm.Entry]


class Scheduler:
    """`say` tells the user of what changes no trial: a job that is lost or held up, or a silence."""

    def __init__(self) -> None:
        self.say: Callable[[str], None] = lambda text: None
        self.is_chatty = False  # of each submission too
        self.submissions = threading.BoundedSemaphore(MOST_SUBMISSIONS)
        self._lock = threading.Lock()
        self._made, self._asked = time.monotonic(), -float("inf")
        self._listing, self._is_silent = Listing(-float("inf"), {}), False
        self._reasons: set[str] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Scheduler, ()

    def listing(self, since: float, haste: float | None, is_stopped: Callable[[], bool]) -> Listing | None:
        """The latest, unless it began before `since`. One older than `haste` seconds is renewed."""
        least, most = ROUTINE_INTERVALS
        if self._lock.acquire(blocking=False):
            try:
                now = time.monotonic()
                routine = min(max(ROUTINE_SHARE * (now - self._made), least), most)
                is_urgent = (
                    haste is not None
                    and not self._is_silent
                    and now - self._asked >= max(haste, LEAST_INTERVAL)
                )
                if is_urgent or now - max(self._asked, since) >= routine:
                    self._ask(now, is_stopped)
            finally:
                self._lock.release()
        return listing if (listing := self._listing).began >= since else None

    def explain_wait(self, entry: slurm.Entry) -> None:
        """Once for each reason."""
        if entry.is_held_up and entry.reason not in self._reasons:
            self._reasons.add(entry.reason)
            self.say(f"Job {entry.id} waits in the queue: {entry.reason}.")

    def note_silence(self, words: str) -> None:
        was_silent, self._is_silent = self._is_silent, True
        if not was_silent:
            self.say(f"Slurm does not answer, and the run waits for it: {words}")

    def _ask(self, now: float, is_stopped: Callable[[], bool]) -> None:
        try:
            self._listing = Listing(now, slurm.entries(is_stopped))
            if self._is_silent:
                self.say("Slurm answers again.")
            self._is_silent, self._asked = False, now
        except (slurm.Silent, slurm.Refusal, OSError) as error:
            self.note_silence(str(error))
            self._asked = time.monotonic()
