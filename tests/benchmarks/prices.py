"""How near the estimated prices come to the true multipliers after default runs.

python tests/benchmarks/prices.py [--problems G4 G6 G7 truss] [--seeds 5] [--budgets 10 20 40]

A budget is in multiples of n + 1, for n variables.
"""

import argparse

import numpy as np
from scipy.optimize import minimize

import tauten
from tauten import problems


def true_rates(benchmark, start):
    """Each constraint's multiplier as a rate, from a precise local solve that begins at `start`."""
    names = list(benchmark.problem.variables)
    low, high = np.array([(v.low, v.high) for v in benchmark.problem.variables.values()]).T

    def outputs(point):
        return np.array(
            list(benchmark.simulate(**dict(zip(names, low + point * (high - low), strict=True))).values())
        )

    point = (np.array([start[name] for name in names]) - low) / (high - low)
    size = abs(outputs(point)[0])
    solved = minimize(
        lambda x: outputs(x)[0] / size,
        point,
        method="SLSQP",
        jac="3-point",
        bounds=[(0, 1)] * len(names),
        constraints={"type": "ineq", "fun": lambda x: -outputs(x)[1:]},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    rates = zip(benchmark.problem.constraints, -size * solved.multipliers, strict=True)
    return {text: rate for text, rate in rates if rate < -1e-8 * size}


def errors(benchmark, optimizer):
    """The relative error of each estimate, and how many true multipliers there are."""
    found = tauten.prices(optimizer)
    truth = true_rates(benchmark, found.trial.params)
    given = [price for price in found.binding if price.rate or (price.estimate and price.constraint in truth)]
    return [abs(p.rate / truth[p.constraint] - 1) if p.constraint in truth else np.inf for p in given], len(
        truth
    )


def measure(name, seed, budgets):
    """The errors at each budget, along one run."""
    benchmark = problems.get(name)
    optimizer = tauten.Optimizer(benchmark.problem, seed=seed)
    for budget in budgets:
        while len(optimizer.trials) < budget * (len(benchmark.problem.variables) + 1):
            trial = optimizer.ask()
            optimizer.tell(trial.id, benchmark.simulate(**trial.params))
        yield len(optimizer.trials), *errors(benchmark, optimizer)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", nargs="+", default=["G4", "G6", "G7", "truss"])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--budgets", type=int, nargs="+", default=[10, 20, 40])
    arguments = parser.parse_args()
    print(
        "| Problem | Evaluations | Estimated | Within 10% | Median error | Worst error |\n" + "|---" * 6 + "|"
    )
    for name in arguments.problems:
        runs = [list(measure(name, seed, sorted(arguments.budgets))) for seed in range(arguments.seeds)]
        for stage in zip(*runs, strict=True):
            misses = np.concatenate([misses for _, misses, _ in stage])
            spread = f"{np.median(misses):.3%} | {misses.max():.3%}" if len(misses) else "- | -"
            given = f"{len(misses)} of {sum(count for *_, count in stage)}"
            print(f"| {name} | {stage[0][0]} | {given} | {(misses <= 0.1).sum()} | {spread} |", flush=True)


if __name__ == "__main__":
    main()
