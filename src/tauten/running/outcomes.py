"""The ways in which an evaluation ends without a result."""

import re

from tauten.kernel.errors import TautenError


class Failure(TautenError):
    """The simulator failed on this design. The message is the trial's reason, and notes add detail."""


class Stopped(Exception):
    """The run was stopped before the program ended. The trial has no result, and has not failed."""


def kind_of(reason: str) -> str:
    """A reason without its log's path and its numbers: the same for trials that fail in the same way."""
    return re.sub(r"0x[0-9a-f]+|-?\d[\d.]*(?:[eEdD][+-]?\d+)?", "#", reason.partition(". Log: ")[0])
