"""When each run was solved, and the table that sums the runs up."""

import bisect
import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from tauten.comparison.runs import Case, Trace


@attrs.frozen
class Score:
    """One configuration on one problem, with an entry for each seed."""

    evaluations: tuple[float, ...]  # spent until the problem was solved; infinity if it never was
    values: tuple[float | None, ...]  # the best feasible objective, or the hypervolume; None if there is none

    @property
    def solved(self) -> float:
        """The share of runs that solved the problem."""
        return sum(map(math.isfinite, self.evaluations)) / len(self.evaluations)

    @property
    def median(self) -> float:
        """The median evaluations, over unsolved runs too. It is infinity unless most were solved."""
        return _quantile(self.evaluations, 0.5)

    @property
    def quartiles(self) -> tuple[float, float]:
        """The evaluations within which a quarter, and three quarters, of the runs were solved."""
        return _quantile(self.evaluations, 0.25), _quantile(self.evaluations, 0.75)


def _quantile(values: Sequence[float], share: float) -> float:
    """Interpolated like NumPy's, which gives NaN beside an infinity."""
    ordered, position = sorted(values), share * (len(values) - 1)
    low, high = ordered[math.floor(position)], ordered[math.ceil(position)]
    return high if low == high or high == math.inf else low + (high - low) * (position % 1)


@attrs.frozen
class Comparison:
    """`scores[problem, configuration]` has the figures. Printing it gives a Markdown table."""

    scores: Mapping[tuple[str, str], Score]
    _signs: Mapping[str, float] = attrs.field(repr=False)  # by problem: 1 if a lower value is better, else -1

    def __str__(self) -> str:
        rows = [["problem", "configuration", "solved", "median evaluations", "quartiles", "median best"]]
        for (problem, name), score in self.scores.items():
            rows.append([problem, name, *_costs(score), self._median_value(problem, score)])
        for name in dict.fromkeys(name for _, name in self.scores) if len(self._signs) > 1 else ():
            pooled = [spent for problem in self._signs for spent in self.scores[problem, name].evaluations]
            rows.append(["all", name, *_costs(Score(tuple(pooled), ())), ""])
        rows = [[" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows)

    def _median_value(self, problem: str, score: Score) -> str:
        sign = self._signs[problem]
        median = _quantile([math.inf if value is None else sign * value for value in score.values], 0.5)
        return "-" if median == math.inf else f"{sign * median:.6g}"


def _costs(score: Score) -> list[str]:
    low, median, high = (
        "-" if spent == math.inf else f"{spent:,.0f}" for spent in sorted([score.median, *score.quartiles])
    )
    return [f"{score.solved:.0%}", median, low if low == "-" else f"{low} to {high}"]


def sign_of(case: Case) -> float:
    """1 if a lower value of a Score is better, and -1 for a maximized objective or a hypervolume."""
    return -1.0 if case.problem.maximize or len(case.problem.objectives) > 1 else 1.0


def target(signed_best: float, tolerance: float | None) -> float:
    """The signed objective that counts as solved: within a share of the best, or within so much of 0."""
    return signed_best + (0.001 if tolerance is None else tolerance) * (abs(signed_best) or 1.0)


def judge(case: Case, traces: Sequence[Trace], tolerance: float | None) -> list[tuple[float, float | None]]:
    """The evaluations and the value of each of a problem's runs, whatever their configuration."""
    count, sign = len(case.problem.objectives), sign_of(case)
    if not count or not any(len(trace.spent) for trace in traces):
        return [(min(trace.spent.tolist(), default=math.inf), None) for trace in traces]
    if count > 1:
        return _judge_fronts(traces, 0.01 if tolerance is None else tolerance)
    found = min(trace.objectives.min(initial=math.inf) for trace in traces)
    goal = target(found if case.best is None else sign * case.best, tolerance)
    return [
        (
            min(trace.spent[trace.objectives[:, 0] <= goal].tolist(), default=math.inf),
            sign * float(trace.objectives.min()) if len(trace.spent) else None,
        )
        for trace in traces
    ]


def _judge_fronts(traces: Sequence[Trace], tolerance: float) -> list[tuple[float, float | None]]:
    """By hypervolume, against the best run's. The front of all runs spans 0 to 1, and the corner is 1.1."""
    import moocore

    front = moocore.filter_dominated(np.concatenate([trace.objectives for trace in traces]))
    ideal, spread = front.min(axis=0), np.ptp(front, axis=0)

    def volume(trace: Trace, count: int | None = None) -> float:
        scaled = (trace.objectives[:count] - ideal) / np.where(spread > 0, spread, 1.0)
        return float(moocore.hypervolume(scaled, ref=[1.1] * len(ideal))) if len(scaled) else 0.0

    def spent(trace: Trace) -> float:
        row = bisect.bisect_left(range(len(trace.spent)), goal, key=lambda row: volume(trace, row + 1))
        return int(trace.spent[row]) if row < len(trace.spent) else math.inf

    goal = (1 - tolerance) * max(map(volume, traces))
    return [(spent(trace), volume(trace) if len(trace.spent) else None) for trace in traces]
