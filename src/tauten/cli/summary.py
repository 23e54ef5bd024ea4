"""The state of a study, as `status` and the end of `run` show it."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from tauten.analysis import (
    Baseline,
    Prices,
    Uncertainty,
    as_fields,
    baseline,
    describe_error,
    describe_runs,
    knee,
    prices,
    sentinels,
    trials_at,
    uncertainty,
    unconfirmed,
)
from tauten.cli.terminal import note, say, say_json, say_table, spell
from tauten.external import Job, job_in
from tauten.formulation import Margin, Problem, Standing, Trial, criteria_of, located, plain, space_of
from tauten.kernel import Optimizer, state_of
from tauten.running import Ending, by_kind, folder_of

MOST_FRONT_ROWS = 30
MOST_FAILURE_KINDS = 5


@attrs.frozen
class Summary:
    problem: Problem
    counts: dict[str, int]
    best: Trial | None  # with several objectives there is none, unless nothing is feasible
    front: tuple[Trial, ...] | None  # None unless there are several objectives
    prices: Prices
    failures: list[tuple[int, Trial]]  # the commonest kinds: how many, and the latest of them
    warnings: list[str]
    uncertainties: dict[int, Uncertainty]  # of the answers to a noisy problem, by trial
    baseline: Baseline | None
    folder: Path | None  # of the best design, if it has one
    ending: Ending | None  # of the run that has just ended
    jobs: dict[int, Job]  # of the pending trials, by their ids

    @classmethod
    def of(cls, optimizer: Optimizer, home: Path, ending: Ending | None = None) -> "Summary":
        front = optimizer.front() if len(optimizer.problem.objectives) > 1 else None
        best = optimizer.best if front is None else None if front else next(iter(optimizer.tradeoff()), None)
        # Making a Trial of every record would take longer than all the rest.
        history = state_of(optimizer).history
        states = Counter(done=len(history.results))
        others = history.pick(sorted(set(range(len(history.records))).difference(history.results)))
        states.update(trial.state for trial in others)
        counts = {state: states[state] for state in ("pending", "done", "failed")}
        failures = by_kind(others)[:MOST_FAILURE_KINDS]
        warnings, answers = sentinels(optimizer) + unconfirmed(optimizer), [best] if best else front or []
        spreads = {trial.id: found for trial in answers if (found := uncertainty(optimizer, trial))}
        runs = trials_at(history, history.records[best.id].params) if best and optimizer.problem.noisy else []
        folders = (folder_of(home, id) for id in ([best.id, *runs] if best else []))
        extras = baseline(optimizer), next((folder for folder in folders if folder.is_dir()), None), ending
        jobs = {id: job for id in sorted(history.pending) if (job := job_in(folder_of(home, id)))}
        return cls(
            optimizer.problem,
            counts,
            best,
            front,
            prices(optimizer),
            failures,
            warnings,
            spreads,
            *extras,
            jobs,
        )

    def show(self, as_json: bool) -> None:
        if as_json:
            say_json(self._data())
        else:
            self._show_text()
        for warning in self.warnings:
            note(f"Warning: {warning}")

    def _show_text(self) -> None:
        say("Trials: {done} done, {failed} failed, {pending} pending.".format(**self.counts))
        if self.front:
            self._show_front(self.front)
            if bend := knee(criteria_of(self.problem), self.front):
                say(f"\n{bend}")
        elif self.best:
            self._show_best(self.best)
        else:
            say("There is no result yet.")
        if self.baseline:
            say(f"\n{self.baseline}")
        if self.best and self.problem.constraints:
            say(f"\n{self.prices}")
        if self.jobs:
            say("\nJobs:")
            say_table([("trial", "job", "state"), *((id, *job) for id, job in self.jobs.items())])
        if self.failures:
            say("\nFailures:")
            say_table([(f"{n} like trial {t.id}:", t.reason or "no reason given") for n, t in self.failures])

    def _data(self) -> dict[str, Any]:
        data: dict[str, Any] = {
            "counts": self.counts,
            "best": self._trial_data(self.best) if self.best else None,
        }
        if self.front is not None:
            data |= {"best": None, "least_violating": data["best"]}
            data["front"] = [self._trial_data(trial) for trial in self.front]
            bend = knee(criteria_of(self.problem), self.front)
            data["knee"] = bend.to_dict() if bend else None
        data["failures"] = [
            {"count": n, "id": trial.id, "reason": trial.reason} for n, trial in self.failures
        ]
        if self.jobs:
            data["jobs"] = [{"id": id, "job": job.id, "state": job.state} for id, job in self.jobs.items()]
        data |= {"baseline": self.baseline.to_dict()} if self.baseline else {}
        data |= {"folder": str(self.folder.absolute())} if self.folder else {}
        data |= (
            {"ending": self.ending.name.lower()}
            if self.ending in (Ending.TARGET, Ending.STALL, Ending.TIME)
            else {}
        )
        return data | {"prices": self.prices.to_dict()}

    def _trial_data(self, trial: Trial) -> dict[str, Any]:
        data: dict[str, Any] = {
            **{
                key: plain(getattr(trial, key)) for key in ("id", "params", "outputs", "feasible", "violated")
            },
            "objectives": self.problem.objective_values(trial),
            "constraints": [as_fields(margin) for margin in self.problem.margins(trial)],
        }
        if spread := self.uncertainties.get(trial.id):
            data |= {"runs": trial.runs, "errors": plain(trial.errors), "objective_errors": spread.objectives}
            for entry in data["constraints"]:
                text = entry["constraint"]
                entry |= {
                    "error": spread.constraints.get(text, 0.0),
                    "confirmed": text not in spread.doubtful,
                }
        return data

    def _objectives(self, trial: Trial) -> dict[str, str]:
        errors = spread.objectives if (spread := self.uncertainties.get(trial.id)) else {}
        values = self.problem.objective_values(trial)
        return {name: spell(value) + describe_error(errors.get(name, 0)) for name, value in values.items()}

    def _show_best(self, best: Trial) -> None:
        title = "Best feasible design" if best.feasible else "Least violating design, which is not feasible"
        if spread := self.uncertainties.get(best.id):
            sure = f"Best feasible design, at {100 * self.problem.confidence:g}% confidence"
            title = sure if best.feasible else "No design is confirmed feasible yet. The likeliest"
        say(f"\n{title}: trial {best.id}" + f", {describe_runs(best)}" * bool(spread))
        for name, value in self._objectives(best).items():
            say(f"  {name} = {value}")
        if self.folder:
            say(f"  Folder: {self.folder}")
        say()
        say_table([("variable", "value"), *design_rows(self.problem, best)])
        show_margins(self.problem, best, spread)

    def _show_front(self, front: Sequence[Trial]) -> None:
        step = max(1, (len(front) - 1) / (MOST_FRONT_ROWS - 1))
        shown = [front[round(i * step)] for i in range(min(len(front), MOST_FRONT_ROWS))]
        more = f" These {len(shown)} span it, and `tauten export` marks them all." if step > 1 else ""
        say(f"\nThe Pareto front has {len(front)} feasible design{'s' * (len(front) > 1)}.{more}")
        space = space_of(self.problem)
        noisy = self.problem.noisy
        rows = [
            (t.id, *[t.runs] * noisy, *self._objectives(t).values(), *space.flat(t.params).values())
            for t in shown
        ]
        say_table([("trial", *["runs"] * noisy, *self.problem.objectives, *space.names), *rows])


def _limit(margin: Margin) -> str:
    tolerance = margin.slack + abs(margin.value - margin.limit)
    return spell(margin.limit) + f" +- {tolerance:.3g}" * (margin.relation == "==")


def design_rows(problem: Problem, trial: Trial) -> list[tuple[str, str]]:
    """Each variable and each element, with its value in full."""
    space = space_of(problem)
    cells = zip(
        space.flat(trial.params).items(),
        space.conditions.active(space.values([trial.params]))[0],
        strict=True,
    )
    return [(name, str(value) if is_active else "inactive") for (name, value), is_active in cells]


def blame(problem: Problem, trial: Trial, constraint: str) -> str:
    """For a constraint on a `min` or a `max`, the term that governs, as in " by b = 2.5"."""
    criteria = criteria_of(problem)
    term = constraint in criteria.constraints and Standing.of(criteria, trial).governing(constraint)
    return f" by {term[0]} = {spell(term[1])}" if term else ""


def show_margins(problem: Problem, trial: Trial, spread: Uncertainty | None = None) -> None:
    """Each constraint's value, limit and slack."""
    errors, doubtful = (spread.constraints, spread.doubtful) if spread else ({}, ())
    margins = {located(margin.constraint, margin.element): margin for margin in problem.margins(trial)}
    rows: list[tuple[object, ...]] = [
        (text, "", "", "", "does not apply")
        if m.slack == math.inf
        else (
            text,
            spell(m.value) + describe_error(errors.get(m.constraint, 0)),
            _limit(m),
            f"{m.slack:.3g}",
            f"VIOLATED{blame(problem, trial, text)}"
            if text in trial.excess
            else "not confirmed" * (m.constraint in doubtful),
        )
        for text, m in margins.items()
    ]
    rows += [(text, "", "", "", "VIOLATED") for text in trial.violated if text not in margins]
    if rows:
        say()
        say_table([("constraint", "value", "limit", "slack", ""), *rows])
