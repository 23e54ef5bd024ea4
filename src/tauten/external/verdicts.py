"""Whether an attempt ran well, apart from its outputs: by how it ended, and by what its logs say."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import regex

from tauten import system
from tauten.errors import Failure, Outage, brief
from tauten.external import queues
from tauten.external.causes import TAIL, cause
from tauten.external.regexes import matches
from tauten.external.supervisor import ENDING, STDERR, STDOUT
from tauten.external.windows import last_lines, line_at, windows

MOST_ALARMS = 100  # lines
CLOCK_SLACK = 2.0  # seconds by which copying a folder may reorder the times of its files

_DISK_FULL = re.compile(r"No space left on device|Disk quota exceeded|File too large", re.IGNORECASE)


@attrs.frozen
class Signs:
    """The user's patterns for a good run, a bad one, and one that the machine spoilt."""

    success: "regex.Pattern[str] | None" = None
    failure: "regex.Pattern[str] | None" = None
    retry_on: "regex.Pattern[str] | None" = None

    def check(self, logs: Sequence[Path]) -> None:
        if self.failure and (line := next(_lines(self.failure, logs), None)) is not None:
            raise Failure(f"`failure` matches {brief(line)}")
        if self.success and next(_lines(self.success, logs), None) is None:
            raise Failure(f"nothing matches `success`, '{self.success.pattern}'")

    def alarms(self, logs: Sequence[Path]) -> tuple[str, ...]:
        """The lines that match `retry_on`, one of each wording."""
        found: dict[str, str] = {}
        for line in _lines(self.retry_on, logs) if self.retry_on else ():
            found.setdefault(re.sub(r"\d+", "", line), line)
            if len(found) == MOST_ALARMS:
                break
        return tuple(found.values())


def _lines(expression: "regex.Pattern[str]", logs: Sequence[Path]) -> Iterator[str]:
    for path in filter(Path.is_file, logs):
        for window in windows(path):
            yield from (line_at(window.text, match.start()) for match in matches(expression, window.text))


def check_ending(folder: Path, ending: Mapping[str, Any]) -> None:
    """Raise Outage if the disk was full, and Failure if the program did not end by itself with status 0."""
    said = (line for log in (STDERR, STDOUT) for line in last_lines(folder / log, TAIL))
    if sign := ending.get("full") or next((brief(line) for line in said if _DISK_FULL.search(line)), None):
        raise Outage(
            f"A run in {folder} ran out of disk ({sign}), so its output may be cut short. Free some."
        )
    if not ending:
        raise Failure("killed from outside, together with its supervisor")
    if "limit" in ending:
        raise Failure(ending["limit"])
    if "timeout" in ending:
        raise Failure(f"{step_of(ending)}timed out after {ending['timeout']:g} s")
    if status := ending["status"]:
        how = system.describe_exit(status)
        why = cause(folder / STDERR, folder / STDOUT, ending.get("offsets", (0, 0))).rstrip(".")
        raise Failure(step_of(ending) + (f"{how}: {why}" if why else how))


def step_of(ending: Mapping[str, Any]) -> str:
    """The start of a message about the step that ended an attempt, if there are several."""
    return "step {} of {} ({}): ".format(*ending["step"]) if "step" in ending else ""


def check_output(folder: Path, ending: Mapping[str, Any], name: str) -> None:
    """The output file must be there, and as the program left it: whatever wrote later may not have ended."""
    if not (folder / name).is_file():
        is_queued = any(map(queues.is_receipt, last_lines(folder / STDOUT, TAIL)))
        hint = f". It queued a job. {queues.REMEDY.rstrip('.')}" * is_queued
        raise Failure(f"the program did not write {name}{hint}")
    sizes, now = ending.get("sizes", {}), (folder / name).stat()
    if name in sizes:
        is_late = sizes[name] != now.st_size
    else:
        is_late = now.st_mtime > (folder / ENDING).stat().st_mtime + CLOCK_SLACK
    if is_late:
        raise Outage(
            f"{folder / name} was written after the program ended, so it may be unfinished. {queues.REMEDY}"
        )
