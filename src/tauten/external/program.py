"""An external program as a simulator: a folder per trial, a command, and outputs read back."""

import contextlib
import json
import secrets
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from tauten.errors import LOG, Failure, InputError, Outage, Stopped, brief
from tauten.external import advice, attempt, batch, queues, threads
from tauten.external.causes import TAIL
from tauten.external.inputs import Inputs
from tauten.external.results import Collector, Result
from tauten.external.supervisor import STDERR, STDOUT
from tauten.external.verdicts import Signs, check_ending, step_of
from tauten.external.windows import last_lines
from tauten.formulation import plain
from tauten.noise import MAX_SEED

MOST_INTERRUPTIONS = 3  # in a row; after that it is the design that brings the signal on


@attrs.frozen
class Program:
    inputs: Inputs
    collector: Collector
    stdin: str | None = None
    timeout: float | None = None
    retries: int = 0
    signs: Signs = attrs.Factory(Signs)
    keeps_all: bool = True  # of the trials' folders
    cluster: batch.Cluster | None = None  # what the job of each attempt asks for
    scheduler: batch.Scheduler = attrs.field(factory=batch.Scheduler, eq=False)

    @property
    def needed(self) -> tuple[str, ...]:
        return self.collector.criteria.outputs.names

    def __call__(self, /, **params: Any) -> dict[str, Any]:
        """`evaluate` in a temporary folder, which makes the program a `simulate` function."""
        shared = None if self.cluster is None else self.inputs.here
        with tempfile.TemporaryDirectory(".tauten", dir=shared, ignore_cleanup_errors=True) as parent:
            seed = 1 + secrets.randbelow(MAX_SEED) if self.collector.criteria.noisy else 1
            try:
                return self.evaluate(plain(params), Path(parent, "trial"), seed=seed)
            finally:
                self.cancel([Path(parent, "trial")])

    def check(self, sample: Mapping[str, Any], others: Sequence[Mapping[str, Any]]) -> None:
        """Refuse whatever would fail every trial."""
        self.inputs.check(sample, others)
        if self.cluster is not None:
            batch.require()

    def warnings(self, sample: Mapping[str, Any], extremes: Sequence[Mapping[str, Any]]) -> Iterator[str]:
        """Likely mistakes that show before any run."""
        yield from advice.on_templates(self.inputs, extremes)
        if self.cluster is not None and not threads.uses_mpi(self.inputs.scripts(sample)):
            yield from threads.shortfalls(self.cluster.cores or 0, self.cluster.nodes)

    def evaluate(
        self,
        params: Mapping[str, Any],
        folder: Path,
        number: int = 0,
        stop: Path | None = None,
        seed: int = 1,
    ) -> Result:
        """The outputs of trial `number`, or a Failure. An attempt already made in `folder` is used first."""
        earlier, spent = attempt.started(folder), 0
        if _is_of(earlier, params) and (ending := self._rejoin(folder, stop)):
            try:
                if "unstarted" not in ending:
                    return self._result(params, folder, ending)
            except Outage:
                pass
            except Failure as failure:
                spent = 0 if earlier.get("excused") else earlier["spent"] + 1
                if spent > self.retries:
                    raise self._explained(failure, folder) from None
        inputs = attrs.evolve(self.inputs, id=number, seed=seed)
        while True:
            ending = self._run(inputs, params, folder, spent, stop)
            try:
                return self._result(params, folder, ending)
            except Failure as failure:
                if (spent := spent + 1) > self.retries:
                    raise self._explained(failure, folder) from None

    def reread(self, params: Mapping[str, Any], folder: Path) -> Result | None:
        """The outputs that an attempt at this design left, if they can be read now. Nothing is run."""
        ending = attempt.recorded(folder)
        if _is_of(attempt.started(folder), params) and "unstarted" not in ending:
            with contextlib.suppress(Failure, Outage, OSError):
                return self._result(params, folder, ending)
        return None

    def excuse(self, folder: Path) -> None:
        """Have the design run again, unless the outputs in the folder can be read by then."""
        attempt.excuse(folder)

    def may_have_result(self, folder: Path) -> bool:
        """Whether an attempt in this folder has ended, still runs on this machine, or is in a queue."""
        return attempt.may_have_result(folder)

    def is_running(self, folder: Path) -> bool:
        """Whether an attempt began in this folder, and is not known to have ended."""
        return bool(attempt.started(folder)) and not attempt.recorded(folder)

    def set_aside(self, folder: Path) -> None:
        """Keep what is in the folder under another name, where it is not taken for a result."""
        batch.clear(self.scheduler, folder)
        attempt.set_aside(folder)

    def cancel(self, folders: Iterable[Path]) -> int:
        """Cancel the batch jobs of the attempts in these folders, and give their count."""
        return batch.cancel(self.scheduler, folders)

    def refuse_strays(self, trials: Path) -> None:
        """Before the first folder is made in `trials`."""
        if self.cluster is not None and not trials.exists():
            batch.refuse_strays(trials)

    def _rejoin(self, folder: Path, stop: Path | None) -> dict[str, Any]:
        """The attempt says where it runs, since study.toml may have changed meanwhile."""
        if not attempt.is_job(attempt.started(folder)):
            return attempt.rejoin(folder, stop)
        try:
            return batch.follow(self.scheduler, self.cluster, folder, stop)
        except batch.Lost as loss:
            return batch.Losses(self.scheduler, folder).bear(loss)

    def _run(
        self, inputs: Inputs, params: Mapping[str, Any], folder: Path, spent: int, stop: Path | None
    ) -> dict[str, Any]:
        """Launch attempts until one ends by itself."""
        losses, interruptions = batch.Losses(self.scheduler, folder), 0
        while interruptions < MOST_INTERRUPTIONS:
            try:
                if ending := self._launch(inputs, params, folder, spent, stop):
                    return ending
                interruptions += 1
            except batch.Lost as loss:
                if ending := losses.bear(loss):
                    return ending
        return {}

    def _explained(self, failure: Failure, folder: Path) -> Failure:
        explained = Failure(f"{failure}{LOG}{_log(folder)}")
        explained.alarms = self.signs.alarms(self._logs(folder))
        for hint in advice.on_failure(self.inputs):
            explained.add_note(hint)
        return explained

    def _launch(
        self, inputs: Inputs, params: Mapping[str, Any], folder: Path, spent: int, stop: Path | None
    ) -> dict[str, Any]:
        if stop is not None and stop.exists():
            raise Stopped
        attempt.set_aside(folder)
        folder.mkdir(parents=True)
        digest = inputs.write(folder, params)
        if "params.json" not in self.inputs.templates:
            (folder / "params.json").write_text(json.dumps(dict(params), indent=2) + "\n", encoding="utf-8")
        for name in self.collector.files:
            if name not in (*self.inputs.templates, "params.json") and (folder / name).is_file():
                (folder / name).unlink()  # one that was copied in is no result
        call = self.collector.exchange.write(folder, params, inputs.id, self.collector.output_file)
        *earlier, last = inputs.arguments(params)
        environment = {**call.environment, "PWD": str(folder.absolute())}
        environment |= {"TAUTEN_ID": str(inputs.id), "TAUTEN_SEED": str(inputs.seed)}
        job = {
            "steps": [*earlier, [*last, *call.arguments]],
            "names": self.inputs.names(),
            "outputs": self.collector.files,
        }
        settings: dict[str, Any] = {"environment": environment, "stdin": self.stdin, "timeout": self.timeout}
        note = {"params": dict(params), "spent": spent, "digest": digest}
        if self.cluster is None:
            settings["environment"] = threads.restored(inputs.scripts(params)) | environment
            ending = attempt.launch(folder, job | settings, note, stop)
        else:
            uses_mpi = threads.uses_mpi(inputs.scripts(params))
            ending = batch.launch(self.scheduler, self.cluster, uses_mpi, folder, job | settings, note, stop)
        if "unstarted" in ending:
            raise InputError(
                f"Cannot start {step_of(ending)}{ending['program']}: {ending['unstarted']}. "
                "If it is a script, check its #! line and its line endings, or put its interpreter first in "
                "`command`."
            )
        return ending

    def _result(self, params: Mapping[str, Any], folder: Path, ending: Mapping[str, Any]) -> Result:
        if self.inputs.function:
            self.inputs.function.check_called(folder)
        check_ending(folder, ending)
        last_words = "".join(last_lines(folder / STDOUT, TAIL)[-1:])
        if queues.only_queued(last_words, self.inputs.scripts(params)) and self.collector.files != [STDOUT]:
            raise Outage(f"The program only queued a job: {brief(last_words)}. {queues.REMEDY}")
        self.signs.check(self._logs(folder))
        result = self.collector.collect(folder, ending, queues.is_receipt(last_words))
        result.alarms = self.signs.alarms(self._logs(folder))
        result.digest = attempt.started(folder).get("digest", "")
        return result

    def _logs(self, folder: Path) -> list[Path]:
        files = self.collector.files[bool(self.inputs.function) :]  # what a function returns is no log
        return [folder / name for name in dict.fromkeys([STDERR, STDOUT, *files])]


def _is_of(start: Mapping[str, Any], params: Mapping[str, Any]) -> bool:
    """Whether an attempt was at this design. Variables may have been added since."""
    return "params" in start and all(
        name in params and params[name] == v for name, v in start["params"].items()
    )


def _log(folder: Path) -> Path:
    """The log most likely to explain a failure."""
    errors = folder / STDERR
    return errors if errors.is_file() and errors.stat().st_size else folder / STDOUT
