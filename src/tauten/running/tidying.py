"""`keep = "best"`: removing the folders of trials whose results are stored, and that are no answer."""

import contextlib
import shutil
from pathlib import Path
from typing import TYPE_CHECKING

from tauten import system
from tauten.analysis import trials_at
from tauten.kernel import Optimizer, leader, state_of

if TYPE_CHECKING:
    from tauten.external import Program

REMOVING = "removing"  # a folder is moved here first, so that half of one is never read


def folder_of(home: Path, id: int) -> Path:
    return home / "trials" / str(id)


def tidy(optimizer: Optimizer, program: "Program", home: Path) -> None:
    """Whatever cannot be removed now is tried again the next time."""
    if program.keeps_all or not (home / "trials").is_dir():
        return
    state = state_of(optimizer)
    present = [int(path.name) for path in (home / "trials").iterdir() if path.name.isdecimal()]
    with state.transaction():  # so that no other process makes one of them the best meanwhile
        history, wanted = state.history, _wanted(optimizer)
        for id in present:
            is_stored = id < len(history.records) and history.table.done[id]
            if is_stored and id not in wanted and not program.is_running(folder_of(home, id)):
                with contextlib.suppress(OSError):
                    (home / REMOVING).mkdir(exist_ok=True)
                    folder_of(home, id).rename(home / REMOVING / str(id))
    system.make_deletable(home / REMOVING)
    shutil.rmtree(home / REMOVING, ignore_errors=True)


def _wanted(optimizer: Optimizer) -> set[int]:
    """The best or the front, and the baseline. With noise, also a run of each design that is repeated."""
    state = state_of(optimizer)
    history, several = state.history, len(optimizer.problem.objectives) > 1
    answers = [*(optimizer.front() if several else ()), leader(history, state.strategies)]
    designs = [history.records[trial.id].params for trial in answers if trial]
    wanted = {
        id for params in (*designs, *filter(None, [state.baseline])) for id in trials_at(history, params)
    }
    return wanted | ({ids[-1] for ids in history.repeated.values()} if optimizer.problem.noisy else set())
