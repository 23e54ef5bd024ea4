"""Workers that run an external program, in a folder per trial."""

import contextlib
import secrets
from collections.abc import Iterable, Mapping, Sequence
from concurrent import futures
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tauten import system
from tauten.errors import LOG, Failure, InputError, TautenError, brief
from tauten.formulation import Trial, plain
from tauten.kernel import Optimizer, state_of
from tauten.running.executors import submit
from tauten.running.failures import kind_of
from tauten.running.tidying import folder_of
from tauten.running.workers import Review
from tauten.storage import claims_on

if TYPE_CHECKING:  # so that `import tauten` loads neither Jinja nor psutil
    from tauten.external import Program, Result

STOP_TIMEOUT = 75.0  # seconds; NFS may take a minute to show the stop file to another machine
LENIENT = "The plainest value was read. With `strict = true` under [simulator], such a trial fails."


class Folders:
    def __init__(self, program: "Program", folder: Path, executor: Any) -> None:
        self._program, self._folder, self._executor = program, folder, executor
        self._stop = folder / f"stop-{secrets.token_hex(6)}"
        self._latest: futures.Future[Any] | None = None
        self._banners: set[str] | None = None  # the kinds of line in good runs that match `retry_on`
        self._digests: dict[str, Trial] | None = {}  # of the inputs so far; None once a repeat is reported
        self._has_doubted = False
        self._unfinished: set[Path] = set()
        self._warnings: list[str] = []

    def check(self, sample: Mapping[str, Any], others: Sequence[Mapping[str, Any]], shared: Path) -> None:
        """Refuse, as seen from a worker, whatever would fail every trial."""
        system.first_done([checked := submit(self._executor, _check, self._program, sample, others, shared)])
        checked.result()
        self._program.refuse_strays(folder_of(self._folder, 0).parent)

    def recover(self, optimizer: Optimizer) -> int:
        """Tell the failed trials whose outputs can be read now that a name or a pattern is mended."""
        state, count = state_of(optimizer), 0
        for trial in state.history.pick(state.history.results[-1:] if self._program.signs.retry_on else ()):
            if (result := self._program.reread(plain(trial.params), self._of(trial))) is not None:
                self._banners = set(map(kind_of, result.alarms))
        failed = [
            r.id
            for r in state.history.records
            if r.outputs is None and LOG in (r.reason or "") and not r.is_withdrawn
        ]
        for trial in state.history.pick(failed):
            result = self._program.reread(plain(trial.params), self._of(trial))
            if result is not None and not self._alarm(result.alarms):
                self._warnings += self._doubts(result)
                with state.transaction():
                    if state.history.records[trial.id].outputs is None:
                        optimizer.tell(trial.id, result)
                        count += 1
        return count

    def start(self, trial: Trial, resumed: bool) -> futures.Future[Any]:
        self._unfinished.add(folder := self._place(trial))
        if not resumed:
            self._program.set_aside(folder)  # it is from an earlier try, or from a study that was deleted
        self._latest = None
        self._latest = submit(
            self._executor,
            self._program.evaluate,
            plain(trial.params),
            folder,
            trial.id,
            self._stop,
            trial.seed,
        )
        return self._latest

    def review(self, trial: Trial, outcome: "Result | Failure") -> Review:
        self._unfinished.discard(self._place(trial))
        if not isinstance(outcome, Failure):
            self._warnings += self._doubts(outcome) + self._repeats(trial, outcome)
            is_as_before = trial.state == "done" and all(
                outcome.get(name) == trial.outputs.get(name) for name in self._program.needed
            )
            if self._banners is None or is_as_before:
                if line := self._alarm(outcome.alarms):
                    self._warnings.append(
                        f"`retry_on` matches {brief(line)} in a good run. Such lines are ignored."
                    )
                self._banners = {*(self._banners or ()), *map(kind_of, outcome.alarms)}
        return Review(self._alarm(outcome.alarms), self.take_warnings())

    def take_warnings(self) -> tuple[str, ...]:
        warnings, self._warnings = tuple(self._warnings), []
        return warnings

    def may_have_result(self, trial: Trial) -> bool:
        return self._program.may_have_result(self._of(trial))

    def has_run(self, trial: Trial) -> bool:
        return LOG in trial.reason

    def excuse(self, trial: Trial) -> None:
        self._program.excuse(self._of(trial))

    def stop(self, running: list[futures.Future[Any]]) -> None:
        self._stop.touch()
        # An interrupt can fall inside `start`, and leave a trial with no future to wait for. The file stays.
        waiting = futures.wait({*running, self._latest} if self._latest else running, STOP_TIMEOUT)
        if self._latest and not waiting.not_done:
            system.once_closed(self._stop.unlink)

    def cancel(self, optimizer: Optimizer) -> int:
        """Once the loop has ended, cancel its batch jobs and any that no run follows. Gives their count."""
        if self._program.cluster is not None:
            with contextlib.suppress(TautenError), contextlib.closing(claims_on(optimizer)) as claims:
                self._unfinished.update(map(self._of, claims.abandoned()))
        return self._program.cancel(self._unfinished)

    def _alarm(self, lines: Iterable[str]) -> str:
        return next((line for line in lines if kind_of(line) not in (self._banners or ())), "")

    def _doubts(self, result: "Result") -> list[str]:
        if self._has_doubted or not result.doubts:
            return []
        self._has_doubted = True
        return [f"{result.doubts[0]}. {LENIENT}"]

    def _repeats(self, trial: Trial, result: "Result") -> list[str]:
        if self._digests is None or not result.digest:
            return []
        twin = self._digests.setdefault(result.digest, trial)
        if twin.params == trial.params:
            return []
        self._digests = None
        name = next(name for name, value in plain(trial.params).items() if plain(twin.params[name]) != value)
        return [
            f"trials {twin.id} and {trial.id} differ in {name}, but got the same input, so a run was wasted. "
            "A template rounds to a `step` that the search does not know. Write more digits, or give the "
            "variable that step, as in { low = 8, high = 12, step = 0.1 }."
        ]

    def _place(self, trial: Trial) -> Path:
        """Where it runs. A check leaves the trial's own folder as it is."""
        return self._folder / "reruns" / str(trial.id) if trial.state == "done" else self._of(trial)

    def _of(self, trial: Trial) -> Path:
        return folder_of(self._folder, trial.id)


def _check(
    program: "Program", sample: Mapping[str, Any], others: Sequence[Mapping[str, Any]], shared: Path
) -> None:
    if not shared.exists():
        raise InputError(f"A worker cannot see {shared}. Keep the study on a file system that all share.")
    program.check(sample, others)
