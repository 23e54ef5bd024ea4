"""The loop that keeps workers busy until the budget is spent."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, NamedTuple

from tauten import system
from tauten.errors import Failure, Outage, TautenError, brief
from tauten.formulation import Trial
from tauten.kernel import Optimizer
from tauten.running.executors import WorkerDied
from tauten.running.failures import Tally
from tauten.running.outages import MOST_STRIKES, Held, Streak
from tauten.running.roster import Roster
from tauten.running.stopping import Ending, Stop
from tauten.running.workers import Workers

PATIENCE = 8  # like failures, before any success, that stop a run; half as many in a row earn a check
GRACE = 30.0  # seconds that the trials in progress get once the machine is known to be down
MAX_WORKERS = 10_000
MAX_BUDGET = 10**12


class Job(NamedTuple):
    trial: Trial
    began: int  # on the loop's own clock, which ticks at each start and each failure
    held: Held | None = None  # the wait that it follows, or that it is a check for

    @property
    def is_check(self) -> bool:
        return self.trial.state == "done"


class Loop:
    """After an error no trial is started, but those in progress are paid for, and so are recorded."""

    _roster: Roster

    def __init__(
        self, optimizer: Optimizer, workers: Workers, count: int, budget: int, patience: int, stop: Stop
    ) -> None:
        self._optimizer, self._workers = optimizer, workers
        self._count, self._budget, self._patience = count, budget, patience
        self._stop = stop
        self._tally, self._streak = Tally(patience), Streak(-(-patience // 2))
        self._held: list[Held] = []
        self._clock, self._last_start = itertools.count(), 0
        self._deadline: float | None = None  # set once the machine is known to be down
        self.running: dict[futures.Future[Any], Job] = {}
        self.error: Exception | None = None
        # Since the last `on_change`:
        self.news: list[tuple[int, Failure]] = []  # failures of a new kind
        self.notices: list[str] = []

    def run(self, on_change: Callable[[], None] = lambda: None, retry_failed: bool = False) -> Ending:
        self._roster = Roster(self._optimizer, self._workers, self._budget, self._stop)
        with contextlib.closing(self._roster.claims):
            if retry_failed:
                self.notices.append(f"Failed trials to run again: {self._roster.retry_failed()}.")
            self._streak.inherited = self._roster.last_failures() if self._roster.proven() else []
            try:
                self._work(on_change)
            except BaseException:
                self._abandon()
                raise
        if self.error is not None:
            raise self.error
        if (verdict := self._hopeless()) is not None:
            raise TautenError(
                f"Stopped: {self._patience} trials failed in the same way, and none succeeded.\n"
                f"{verdict.in_full()}\n"
                "Mend the simulator. If so many designs do fail, set patience = 0 to go on regardless."
            )
        return Ending.TIME if self._held else self._roster.ending

    def _hopeless(self) -> Failure | None:
        """The failure that used up the patience, in a study with no design to check the machine by."""
        return self._tally.verdict if self._tally.verdict and not self._roster.proven() else None

    def _work(self, on_change: Callable[[], None]) -> None:
        while True:
            if self.error is None and self._hopeless() is None:
                with self._deferring():
                    self._dispatch()
            on_change()
            self.news.clear()
            self.notices.clear()
            waiting = [] if self.error or self._hopeless() or self._roster.is_late else self._held
            if not self.running and not waiting:
                return
            now = time.monotonic()
            if self._deadline is not None and now >= self._deadline:
                self._abandon()
                return
            times = [self._deadline or 0.0, self._roster.deadline or 0.0, *(held.due for held in waiting)]
            pause = min((moment - now for moment in times if moment > now), default=None)
            if self.running:
                system.first_done(self.running, pause)
            elif all(held.due > now for held in waiting):
                time.sleep(pause or 0)
            for future in [future for future in self.running if future.done()]:
                with self._deferring():
                    self._record(future)

    @contextlib.contextmanager
    def _deferring(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.error = self.error or error

    def _dispatch(self) -> None:
        """Start a check if one is due. Else start the held trials whose pause is over, and then new ones."""
        jobs = self.running.values()
        if any((job.is_check and not job.held) or job.trial.id in self._roster.suspects for job in jobs):
            return
        if self._streak.earns_check(False) and self._check():
            return
        for held in [
            held for held in self._held if held.due <= time.monotonic() and not self._roster.is_late
        ]:
            if len(self.running) < self._count:
                self._held.remove(held)
                if self.running or not held.is_stuck or held.is_vouched_for or not self._check(held):
                    self._start(held.trial, False, held)
        # With nothing to check by, a few other designs show whether it is the machine that is stuck.
        spared = 0 if self._roster.proven() else min(sum(held.is_stuck for held in self._held), PATIENCE)
        if (free := self._count - len(self.running) - len(self._held) + spared) > 0:
            for trial, resumed in self._roster.take(free, not self.running):
                self._start(trial, resumed)
        if not self.running and not self._held and self._streak.earns_check(True):
            self._check()

    def _check(self, held: Held | None = None) -> bool:
        """Run a design that has succeeded, if there is one."""
        if (trial := self._roster.proven() if self._patience else None) is not None:
            self._start(trial, False, held)
        return trial is not None

    def _start(self, trial: Trial, resumed: bool, held: Held | None = None) -> None:
        self._last_start = next(self._clock)
        self.running[self._workers.start(trial, resumed)] = Job(trial, self._last_start, held)

    def _record(self, future: futures.Future[Any]) -> None:
        job = self.running.pop(future)
        try:
            outcome = future.result()
        except Failure as failure:
            outcome = failure
        except Outage as outage:
            advice = f"If trial {job.trial.id} itself is the cause, give it up with `tauten tell --failed`."
            raise self._halt(str(outage), "" if job.is_check else advice) from None
        except WorkerDied:
            if job.trial.id in self._roster.suspects:
                self._roster.fail(job.trial, Failure("it killed its worker twice"))
            elif not job.is_check:
                self._roster.claims.suspect(job.trial)
            raise
        alarm, warnings = self._workers.review(job.trial, outcome)
        self.notices += [f"Warning: {warning}" for warning in warnings]
        if alarm and self._hold(job, alarm):
            return
        try:
            if isinstance(outcome, Failure):
                raise outcome
            if alarm:
                raise Failure(f"`retry_on` matches {brief(alarm)} for this design alone")
            if job.is_check:
                self._roster.verify(outcome)
            else:
                self._roster.tell(job.trial, outcome, self._tally.has_succeeded)
        except Failure as failure:
            self._record_failure(job, failure)
            return
        self._tally.succeed()
        self._streak.succeed(job.began, job.is_check)
        if job.is_check and job.held:
            job.held.is_vouched_for = True
            self._held.insert(0, job.held)

    def _record_failure(self, job: Job, failure: Failure) -> None:
        if job.is_check:
            raise self._halt(
                f"The simulator is down: the design of trial {job.trial.id}, which has succeeded before, "
                f"now fails too.\n{failure.in_full()}",
                "To go on regardless, set patience = 0.",
            )
        memory = self._roster.memory
        self._roster.fail(job.trial, failure)
        if self._deadline is not None:
            self._roster.reopen([job.trial.id], None)
            return
        self._streak.fail(next(self._clock), job.trial.id, memory)
        if self._tally.fail(failure):
            self.news.append((job.trial.id, failure))

    def _hold(self, job: Job, alarm: str) -> bool:
        """Wait for the machine, and try again. False if it has become clear that the design is at fault."""
        held = [job.held] if job.held else [] if job.is_check else [Held(job.trial)]
        if job.is_check:
            held += map(Held, self._roster.reopen(*self._streak.take()))
        elif held[0].is_vouched_for and job.began == self._last_start and not self.running:
            held[0].strikes += 1
            if held[0].strikes == MOST_STRIKES:
                return False
        for each in held:
            pause = each.postpone(time.monotonic())
            self.notices.append(
                f"Trial {each.trial.id} waits {pause:g} s: `retry_on` matches {brief(alarm)}."
            )
        self._held += held
        return True

    def _halt(self, cause: str, advice: str) -> Outage:
        """Undo the failures that the outage caused, and give the error that ends the run."""
        self._deadline = self._deadline or time.monotonic() + GRACE
        count = len(self._roster.reopen(*self._streak.take()))
        undone = f"The trials that failed since the last success are pending again: {count}. " * bool(count)
        said = f"Stopped. {cause}\n{undone}Once this is mended, the next run goes on. {advice}"
        return Outage(said.strip())

    def _abandon(self) -> None:
        """Stop the workers, and keep the results that are in. The rest stay pending."""
        self._workers.stop(list(self.running))
        for future in list(self.running):
            if future.done() and not future.cancelled() and future.exception() is None:
                with self._deferring():
                    self._record(future)
