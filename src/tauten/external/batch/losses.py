"""Jobs that give no result through no fault of their designs, and how many of them a run bears."""

from collections import Counter
from pathlib import Path

from tauten.errors import TautenError
from tauten.external.batch.scheduler import Scheduler

MOST_FAULTS, MOST_CANCELLATIONS = 3, 10  # of one trial's jobs, before the run stops


class Lost(Exception):
    """The job gave no result, through no fault of its design. `most` such losses are borne; None for any."""

    def __init__(self, what: str, most: int | None) -> None:
        super().__init__(what)
        self.most = most


class Losses:
    """Those of one trial."""

    def __init__(self, scheduler: Scheduler, folder: Path) -> None:
        self._scheduler, self._folder, self._counts = scheduler, folder, Counter[int | None]()

    def bear(self, loss: Lost) -> None:
        self._counts[loss.most] += 1
        if self._counts[loss.most] == loss.most:
            raise TautenError(
                f"{loss.most} jobs in a row gave no result in {self._folder}. {loss}. No budget is spent on "
                "them, and once this is mended the next run goes on."
            )
        if str(loss):
            self._scheduler.say(f"{loss}. Its design runs again, at no cost to the budget.")


def refused(words: str) -> TautenError:
    return TautenError(
        f"Slurm refused a job: {words.rstrip('.')}. No budget is spent on it. Mend [cluster], or lower "
        "`workers` if it is the count of jobs that is limited."
    )
