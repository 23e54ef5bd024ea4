"""The ways in which an evaluation ends without a result."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable

from tauten.kernel.errors import TautenError
from tauten.kernel.trials import Trial

LOG = ". Log: "  # between the reason why a program failed and the path of its log


class Failure(TautenError):
    """The simulator failed on this design. The message is the trial's reason, and notes add detail."""

    def in_full(self) -> str:
        return textwrap.indent("\n".join([str(self), *getattr(self, "__notes__", [])]), "  ")


class Stopped(Exception):
    """The run was stopped before the program ended. The trial has no result, and has not failed."""


def kind_of(reason: str) -> str:
    """A reason without its log's path and its numbers: the same for trials that fail in the same way."""
    return re.sub(r"0x[0-9a-f]+|-?\d[\d.]*(?:[eEdD][+-]?\d+)?", "#", reason.partition(LOG)[0])


def by_kind(trials: Iterable[Trial]) -> list[tuple[int, Trial]]:
    """For each kind of failure among the trials, from the commonest: how many there are, and the latest."""
    failed = [(kind_of(trial.reason), trial) for trial in trials if trial.state == "failed"]
    latest = dict(failed)
    return [(count, latest[kind]) for kind, count in Counter(kind for kind, _ in failed).most_common()]
