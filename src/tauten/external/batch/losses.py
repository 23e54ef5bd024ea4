"""Jobs that give no result through no fault of their designs, and how many of them a run bears."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from tauten.errors import TautenError
from tauten.external import attempt
from tauten.external.batch.scheduler import Scheduler

MOST_FAULTS, MOST_CANCELLATIONS = 3, 10  # of one trial's jobs, before the run stops
MOST_KILLED_STEPS = 2  # before it is taken that the design brings this on
_HINTS = {  # by Slurm's words
    "SubmitJob": "Lower `workers`.",
    "PartitionTimeLimit|MaxWall|time limit": "Lower `time` under [cluster], or choose another `queue`.",
    "PartitionConfig": "Under [cluster], `time`, `cores` or `nodes` is more than the queue allows.",
    "(?i)memory": "Lower `memory` under [cluster].",
    "node configuration": "If `cores` are more than a node has, give `nodes` too under [cluster].",
    "(?i)invalid partition": "Correct `queue` under [cluster].",
    "(?i)account": "Check `account` under [cluster].",
}


class Lost(Exception):
    """The job gave no result, through no fault of its design.

    At the `most`-th such loss the run stops, or if there is an `ending`, the design is blamed with that.
    """

    def __init__(self, what: str, most: int | None, ending: dict[str, Any] | None = None) -> None:
        super().__init__(what)
        self.most, self.ending = most, ending


class Losses:
    """Those of one trial."""

    def __init__(self, scheduler: Scheduler, folder: Path) -> None:
        self._scheduler, self._folder, self._counts = scheduler, folder, Counter[int | None]()

    def bear(self, loss: Lost) -> dict[str, Any]:
        """Returns the trial's ending; empty if it is to run again."""
        self._counts[loss.most] += 1
        if self._counts[loss.most] == loss.most:
            if loss.ending:
                attempt.amend(self._folder, ending=loss.ending)
                return loss.ending
            raise TautenError(
                f"{loss.most} jobs in a row gave no result in {self._folder}. {loss}. No budget is spent on "
                "them, and once this is mended the next run goes on."
            )
        if str(loss):
            self._scheduler.say(f"{loss}. Its design runs again, at no cost to the budget.")
        return {}


def refused(words: str) -> TautenError:
    hint = next((f" {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, words)), "")
    return TautenError(f"Slurm refused a job: {words.rstrip('.')}. No budget is spent on it.{hint}")
