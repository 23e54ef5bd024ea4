"""The paper's experiments under `preset="paper"`. Prints the Markdown tables of docs/paper.md.

    python tests/benchmarks/paper.py [feasibility] [quality] [tradeoff] [speed] [--runs N] [--saved]

The runs of `quality` take hours, so each is kept in .benchmarks/paper/ and the command can be resumed.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import argparse
import json
import statistics
import time
from pathlib import Path

import tauten
import tauten.problems

SAVED = Path(__file__).parents[2] / ".benchmarks" / "paper"
GENERATIONS = 5000
SETTLED = 1e-5  # a run this close to the best known value has nothing left to show
SIZES = {"G2": 30, "G3": 30}
NAMES = [f"G{number}" for number in range(1, 12)]
VARIANTS = {
    "The paper's method": {},
    "PHSC off": {"epsilon": {"name": "phsc", "start": 0}},
    "Pareto dominance": {"dominance": "pareto"},
}


def evolve(name, seed, finished, **options):
    """Run generations until `finished(optimizer, benchmark)`."""
    benchmark = tauten.problems.get(name, SIZES.get(name))
    optimizer = tauten.Optimizer(benchmark.problem, seed=seed, preset="paper", **options)
    for generation in range(GENERATIONS + 1):
        batch = optimizer.ask_many(21 if generation else 15)
        optimizer.tell_many(batch.ids, benchmark.simulate(**batch.columns))
        if finished(optimizer, benchmark, generation):
            break
    return optimizer


def gap(value, benchmark):
    return (value - benchmark.best) / abs(benchmark.best)


def settled(optimizer, benchmark, generation):
    due = generation % 20 == 0 and optimizer.phase == 2
    return due and gap(optimizer.best.outputs["f"], benchmark) <= SETTLED


def table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def feasibility(arguments):
    rows = []
    for variant in list(VARIANTS)[:2]:
        rows.append([variant])
        for name in ("G5", "G10"):
            runs = (
                evolve(name, s, lambda o, *_: o.phase == 2, **VARIANTS[variant])
                for s in range(arguments.runs)
            )
            found = [run.generation for run in runs if run.phase == 2]
            rows[-1] += [f"{len(found)} of {arguments.runs}", f"{statistics.mean(found):.1f}"]
    table(["", "G5: feasible", "mean generations", "G10: feasible", "mean generations"], rows)


def saved_values(variant, name, seeds, run):
    """The best feasible value of each seed's run, or None; runs that are not saved are made if `run`."""
    values = []
    for seed in seeds:
        path = SAVED / f"{list(VARIANTS).index(variant)}-{name}-{seed}.json"
        if run and not path.exists():
            best = evolve(name, seed, settled, **VARIANTS[variant]).best
            SAVED.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(best.outputs["f"] if best.feasible else None))
        values += [json.loads(path.read_text())] if path.exists() else []
    return values


def quality(arguments):
    for variant in arguments.variants:
        for seed in range(arguments.runs):
            for name in NAMES:
                saved_values(variant, name, [seed], not arguments.saved)
        rows = []
        for name in NAMES:
            benchmark = tauten.problems.get(name, SIZES.get(name))
            runs = saved_values(variant, name, range(arguments.runs), False)
            values = sorted(value for value in runs if value is not None)
            figures = [values[0], statistics.median(values), values[-1]] if values else []
            cells = [f"{value:.6g}" for value in figures] or ["-"] * 3
            gaps = [f"{max(gap(value, benchmark), 0):.2%}" for value in figures[:2]] or ["-"] * 2
            rows.append([name, f"{benchmark.best:.6g}", f"{len(values)} of {len(runs)}", *cells, *gaps])
        print(f"### {variant}\n")
        table(["", "best known", "feasible", "best", "median", "worst", "gap of best", "gap of median"], rows)


def tradeoff(arguments):
    """G5's trade-off in the first run that has points below the best known value."""
    known = tauten.problems.get("G5").best
    for seed in range(arguments.runs):
        trials = evolve("G5", seed, settled).tradeoff()
        below = [trial for trial in trials if trial.outputs["f"] < known]
        if below and trials[0].feasible and trials[0].outputs["f"] < 1.001 * known:
            print(f"Seed {seed}: {len(below)} of {len(trials)} points are below {known}.\n")
            shown = [trials[0], *below[:: max(len(below) // 4, 1)][:4]]
            rows = [
                [t.id, f"{t.outputs['f']:.4f}", t.feasible, f"{max(t.excess.values(), default=0):.2g}"]
                for t in shown
            ]
            return table(["trial", "f", "feasible", "largest excess"], rows)
    print("No run has such points near the optimum.\n")


def own_time(optimizer, benchmark, generations):
    """CPU seconds in ask_many and tell_many."""
    seconds = 0.0
    for _ in range(generations):
        start = time.process_time()
        batch = optimizer.ask_many(21)
        columns = batch.columns
        seconds += time.process_time() - start
        results = benchmark.simulate(**columns)
        start = time.process_time()
        optimizer.tell_many(batch.ids, results)
        seconds += time.process_time() - start
    return seconds


def peer_time(algorithm, generations):
    """CPU seconds in pymoo's ask and tell."""
    seconds = 0.0
    for _ in range(generations):
        start = time.process_time()
        children = algorithm.ask()
        seconds += time.process_time() - start
        algorithm.evaluator.eval(algorithm.problem, children)
        start = time.process_time()
        algorithm.tell(infills=children)
        seconds += time.process_time() - start
    return seconds


def speed(arguments):
    """The three are timed in turns, so that a change in the machine's load falls on all alike."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.problems import get_problem

    rows = []
    for name in ("G5", "G7", "G9", "G10"):
        benchmark = tauten.problems.get(name)
        young, old = (tauten.Optimizer(benchmark.problem, seed=1, preset="paper") for _ in range(2))
        own_time(young, benchmark, 5_000 // 21)
        own_time(old, benchmark, 95_000 // 21)
        peer = GA(pop_size=15).setup(get_problem(name.lower()), termination=("n_gen", 10**6), seed=1)
        turns = [
            (own_time(young, benchmark, 24), own_time(old, benchmark, 24), peer_time(peer, 24))
            for _ in range(20)
        ]
        early, late, theirs = (
            sum(t) / (480 * n) * 1e6 for t, n in zip(zip(*turns, strict=True), (21, 21, 15), strict=True)
        )
        rows.append([name, f"{early:.0f}", f"{late:.0f}", f"{theirs:.0f}", f"{early / theirs:.2f}"])
    table(["µs an evaluation", "at 10,000 trials", "at 100,000", "pymoo's GA", "ratio"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (feasibility, quality, tradeoff, speed)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--variants", nargs="+", default=list(VARIANTS), choices=VARIANTS)
    parser.add_argument(
        "--saved", action="store_true", help="show the saved runs of `quality`, and make none"
    )
    given = parser.parse_args()
    for part in given.parts or parts:
        parts[part](given)
