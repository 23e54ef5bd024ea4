"""The trials in progress, and how long the rest should take."""

import time
from pathlib import Path
from typing import Any

from tauten.external import LOGS, Activity, activity, end_of_log
from tauten.kernel import History
from tauten.report.page import fill
from tauten.running import folder_of

MOST_SHOWN, MOST_INSPECTED = 12, 500  # pending trials
TAIL_LINES, TAIL_BYTES = 6, 4096
RECENT = 30  # finished trials, whose pace is taken to hold
LONGEST_LULL = 10.0  # seconds with no trial running; a longer time was a pause between runs
UNITS = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))


def render_activity(history: History, home: Path, budget: int | None, may_stop_early: bool) -> str:
    now = time.time()
    pending = {id: activity(folder_of(home, id)) for id in list(history.pending)[-MOST_INSPECTED:]}
    running = {id for id, found in pending.items() if found and found.is_running}
    shown = sorted(pending, key=lambda id: (id not in running, id))[:MOST_SHOWN]
    finished = len(history.records) - len(history.pending)
    recent = [activity(folder_of(home, id)) for id in history.results[-RECENT:]]
    ended = [(found.began, found.ended) for found in recent if found and found.ended]
    is_going = bool(running) or any(now - end < LONGEST_LULL for _, end in ended)
    said = (
        f"{finished:,} of {budget:,} trials have finished."
        if budget
        else f"{finished:,} trials have finished."
    )
    if budget and finished >= budget:
        said += " The budget is spent."
    elif not is_going:
        said += " None is running."
    elif budget and ended:
        waited = min(now - max(end for _, end in ended), pace := _pace(ended))
        left = _spelt(max((budget - finished) * pace - waited, 1))
        said += f" Time left: about {left}" + ", unless a rule of `stop` is met" * may_stop_early + "."
    elif budget:
        said += " The time left shows once there is a result."
    rows = [_row(folder_of(home, id), id, pending[id], now) for id in shown]
    return fill("activity.html", outlook=said, running=rows, more=len(history.pending) - len(shown))


def _pace(spans: list[tuple[float, float]]) -> float:
    """The seconds for each trial: the time in which some ran, over their count."""
    (first, reached), *others = sorted(spans)
    busy = reached - first
    for began, ended in others:
        busy += max(ended - (began if began - reached > LONGEST_LULL else reached), 0)
        reached = max(reached, ended)
    return busy / len(spans)


def _spelt(seconds: float) -> str:
    """A duration in its two largest units."""
    parts, left = list[str](), round(seconds)
    for unit, size in UNITS:
        count, left = divmod(left, size)
        parts += [f"{count} {unit}" * (count > 0)] * bool(count or parts)
    return " ".join(filter(None, parts[:2])) or "0 s"


def _row(folder: Path, id: int, found: Activity | None, now: float) -> dict[str, Any]:
    if found is None:
        state = "awaits its result."
    elif found.job and found.job.state == "queued":
        state = f"has waited in the queue for {_spelt(max(now - found.began, 0))}, as job {found.job.id}."
    elif found.is_running:
        where = f", as job {found.job.id}" if found.job else f" on {found.place}" * bool(found.place)
        state = f"has run for {_spelt(max(now - found.began, 0))}{where}."
    else:
        state = (
            "has ended, and its result is yet to be read." if found.ended else "was stopped before it ended."
        )
    tails = {name: end_of_log(folder, name, TAIL_BYTES) for name in LOGS}
    logs = {name: lines[-TAIL_LINES:] for name, lines in tails.items() if lines is not None}
    return {"id": id, "state": state, "logs": logs}
