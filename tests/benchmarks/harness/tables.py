"""Markdown tables. Each takes `results[solver][problem]`, a list with one saved record per seed."""

import math
import statistics

import moocore
import numpy as np

# The ends of each true front. Hypervolumes are taken on this scale, up to 1.1 in both objectives.
IDEAL_AND_NADIR = {
    "BNH": ([0, 4], [136, 50]),
    "SRN": ([10.1, -217.7], [223, 2.6]),
    "TNK": ([0.04, 0.04], [1.04, 1.04]),
    "OSY": ([-274, 4], [-42, 76]),
    "welded-beam-front": ([2.38, 0.00044], [36.4, 0.0158]),
}


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def flat(by_problem):
    return [record for records in by_problem.values() for record in records]


def _problems(results):
    return list(next(iter(results.values())))


def _seeds(by_problem):
    low, high = min(counts := [len(records) for records in by_problem.values()]), max(counts)
    return low if low == high else f"{low}-{high}"


def _share(flags):
    return f"{statistics.fmean(flags):.1%}" if flags else ""


def _median(records, cost):
    """The median cost of solving, where an unsolved run costs more than any solved one."""
    return statistics.median(record[cost] if record["solved"] else math.inf for record in records)


def _cell(records, cost):
    """The median, or a dash, with the count of solved runs where some but not all were solved."""
    if not records:
        return ""
    median, solved = _median(records, cost), sum(record["solved"] for record in records)
    text = "-" if median == math.inf else f"{median:g}"
    return text + (f" ({solved}/{len(records)})" if 0 < solved < len(records) else "")


def _geometric_mean(by_problem, cost):
    """Of the medians, G2 aside. An unsolved problem counts what its runs spent, which makes a lower bound."""
    runs = [records for problem, records in by_problem.items() if records and problem != "G2"]
    if not runs:
        return ""
    mean = statistics.geometric_mean(
        median
        if (median := _median(records, cost)) < math.inf
        else statistics.median(r[cost] for r in records)
        for records in runs
    )
    return f"{'> ' * any(_median(records, cost) == math.inf for records in runs)}{mean:.1f}"


def _solved(by_problem):
    records = flat(by_problem)
    quickly = [r["solved"] and r["evaluations"] <= 20 * (r["variables"] + 1) for r in records]
    return [_share([record["solved"] for record in records]), _share(quickly)]


def _costs(results, cost):
    rows = [
        [
            solver,
            _seeds(runs),
            *(_cell(r, cost) for r in runs.values()),
            *_solved(runs),
            _geometric_mean(runs, cost),
        ]
        for solver, runs in results.items()
    ]
    mean = "geometric mean" + ", G2 aside" * ("G2" in _problems(results))
    return markdown([f"Median {cost}", "seeds", *_problems(results), "solved", "in 20(n+1)", mean], rows)


def evaluations(results):
    return _costs(results, "evaluations")


def rounds(results):
    return _costs(results, "rounds")


def coco(results):
    def at(runs, size):
        return {problem: records for problem, records in runs.items() if problem.startswith(f"d{size}-")}

    rows = [
        [solver, _seeds(runs), *(_solved(at(runs, size))[0] for size in (2, 5, 10)), *_solved(runs)]
        for solver, runs in results.items()
    ]
    return markdown(
        ["Solved", "seeds", "2 variables", "5 variables", "10 variables", "all", "in 20(n+1)"], rows
    )


def by_problem(results):
    """The median evaluations again, with a row for each of many problems."""
    rows = [
        [name, *(_cell(runs[name], "evaluations") for runs in results.values())]
        for name in _problems(results)
    ]
    return markdown(["Median evaluations", *results], rows)


def _milliseconds(records):
    return f"{1000 * sum(r['seconds'] for r in records) / sum(r['evaluations'] for r in records):.2f}"


def values(results):
    rows = []
    for solver, runs in results.items():
        records = flat(runs)
        found = sorted(math.inf if record["best"] is None else record["best"] for record in records)
        spread = [found[0], statistics.median(found), found[-1]]
        rows.append(
            [solver, len(records)]
            + ["none feasible" if value == math.inf else f"{value:.6g}" for value in spread]
            + [_milliseconds(records), f"{1000 * max(r['slowest'] for r in records):.0f}"]
            + [f"{max(r['megabytes'] for r in records):.0f}"]
        )
    costs = ["mean ask, ms", "slowest ask, ms", "peak memory, MB"]
    return markdown(["Feasible value", "seeds", "best", "median", "worst", *costs], rows)


def own_time(results):
    sizes = {name: r["variables"] for runs in results.values() for name in runs for r in runs[name]}
    rows = [
        [solver, *(_milliseconds(runs[name]) if runs[name] else "" for name in sizes)]
        for solver, runs in results.items()
    ]
    return markdown(["CPU ms", *(f"{name}, n = {size}" for name, size in sizes.items())], rows)


def growth(results):
    rows = []
    for solver, runs in results.items():
        for problem in filter(runs.get, runs):
            hundreds = np.mean([record["seconds_per_hundred"] for record in runs[problem]], axis=0)
            early, late = 10 * hundreds[5:10].mean(), 10 * hundreds[-5:].mean()
            rows.append([f"{solver} on {problem}", f"{early:.2f}", f"{late:.2f}", f"{late / early:.2f}"])
    return markdown(["CPU ms per evaluation", "trials 501-1,000", "trials 9,501-10,000", "ratio"], rows)


def _hypervolume(problem, records, budget):
    """Of the feasible points evaluated within `budget`, or without one, of those that the solver kept."""
    ideal, nadir = np.array(IDEAL_AND_NADIR[problem])
    fronts = [
        [row[1:] for row in r["feasible"] if row[0] <= budget] if budget else r["kept"] for r in records
    ]
    volumes = [moocore.hypervolume((f - ideal) / (nadir - ideal), ref=[1.1, 1.1]) if f else 0 for f in fronts]
    return f"{statistics.median(volumes):.4f}" if volumes else ""


def hypervolumes(results):
    rows = []
    for solver, runs in results.items():
        first = flat(runs)[0]
        views = [(solver, budget, budget) for budget in sorted({300, first["budget"]})]
        if first.get("kept"):
            views.append((f"{solver}, its last population", first["budget"], None))
        rows += [
            [label, f"{spent:,}", _seeds(runs), *(_hypervolume(name, runs[name], budget) for name in runs)]
            for label, spent, budget in views
        ]
    return markdown(["Median hypervolume", "evaluations", "seeds", *_problems(results)], rows)


def caps(results):
    """A sentence for each solver that had runs cut short."""
    sentences = []
    for solver, runs in results.items():
        if cut := [record for record in flat(runs) if record["capped"]]:
            spent = statistics.median(record["evaluations"] / record["budget"] for record in cut)
            sentences.append(
                f"{solver} was stopped at {cut[0]['cpu_cap']} s of CPU time in {len(cut)} of "
                f"{len(flat(runs))} runs, with a median {spent:.0%} of the budget spent. "
                "These count as unsolved."
            )
    return sentences
