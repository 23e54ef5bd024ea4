"""How many evaluations tauten and its peers need. Prints Markdown tables.

    python tests/benchmarks/evaluations.py                              # everything not yet saved
    python tests/benchmarks/evaluations.py g coco --solvers tauten --fresh --seeds 3

Finished runs are kept in .benchmarks/ (or in $TAUTEN_BENCHMARKS), and the tables show the saved runs
of every solver. It needs the `benchmarks` extra.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import sys

from harness import plot, tables
from harness.runs import Run, perform
from harness.sets import SEEDS, SETS
from harness.solvers import SOLVERS

PLOTTED = ["g", "engineering", "coco"]


def parse():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"any of: {', '.join(SETS)}")
    parser.add_argument("--solvers", nargs="+", default=list(SOLVERS), choices=SOLVERS, help="run only these")
    parser.add_argument("--problems", nargs="+", help="only these; d5 stands for COCO's d5-f1, d5-f2, ...")
    parser.add_argument("--seeds", type=int, help=f"instead of {SEEDS}; slow peers never get more than usual")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--fresh", action="store_true", help="redo the selected runs")
    parser.add_argument("--saved", action="store_true", help="run nothing, and show what is saved")
    parser.add_argument("--detail", action="store_true", help="add a row for each COCO problem")
    parser.add_argument("--plot", action="store_true", help="draw docs/images/data-profile.png")
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - set(SETS):
        parser.error(f"no set is called {', '.join(unknown)}")
    return arguments


def planned(name, arguments):
    """The runs of a set that the tables show, seed by seed."""
    chosen, wanted = SETS[name], {problem.casefold() for problem in arguments.problems or []}
    problems = [p for p in chosen.problems if not wanted or wanted & {p.casefold(), p.split("-f")[0]}]
    runs = []
    for solver, usual in chosen.seeds.items():
        count = arguments.seeds or usual
        seeds = range(count if solver == "tauten" or usual == SEEDS else min(count, usual))
        runs += [Run(name, problem, solver, seed) for seed in seeds for problem in problems]
    return runs


def due(runs, arguments):
    selected = [r for r in runs if r.solver in arguments.solvers and (arguments.fresh or not r.path.exists())]
    timed = {run.problem for run in selected if SETS[run.set].timed}
    return sorted((run for run in runs if run.problem in timed), key=lambda run: run.problem) or selected


def collect(runs):
    """The saved records, by solver and problem."""
    results = {}
    for run in runs:
        if record := run.saved():
            results.setdefault(run.solver, {other.problem: [] for other in runs})[run.problem].append(record)
    return {solver: results[solver] for solver in SOLVERS if solver in results}


def main():
    arguments, died = parse(), []
    for name in arguments.sets or SETS:
        runs = planned(name, arguments)
        if not arguments.saved:
            died += perform(due(runs, arguments), SETS, arguments.jobs)
        if results := collect(runs):
            detail = [tables.by_problem(results)] if arguments.detail and name == "coco" else []
            parts = [f"## {SETS[name].title}", *detail, SETS[name].table(results), *tables.caps(results)]
            print(*parts, sep="\n\n", end="\n\n", flush=True)
    if arguments.plot:
        plot.draw({SETS[name].title: collect(planned(name, arguments)) for name in PLOTTED})
    if died:
        sys.exit("These runs died, and are missing from the tables:\n" + "\n".join(map(str, died)))


if __name__ == "__main__":
    main()
