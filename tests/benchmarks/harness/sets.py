"""What is measured: each set's problems, its solvers with their seeds, and its table."""

import functools
from collections.abc import Callable

import attrs
from harness import tables, tasks

SEEDS = 10


@attrs.frozen
class Set:
    title: str
    problems: list[str]
    make_task: Callable
    seeds: dict[str, int]  # by solver; slow peers have fewer
    table: Callable
    caps: dict[str, int] = attrs.Factory(dict)  # by solver, the CPU seconds at which a run is cut short
    budgets: dict[str, int] = attrs.Factory(dict)  # by solver, where it differs from the task's
    timed: bool = False  # times are compared, so a problem's runs are always redone together

    def task(self, problem, solver):
        task = self.make_task(problem)
        return attrs.evolve(task, budget=self.budgets.get(solver, task.budget))


G = [f"G{number}" for number in range(1, 12)]
QUICK = dict.fromkeys(["tauten", "SLSQP", "pycma", "GA", "DE"], SEEDS)

SETS = {
    "g": Set(
        "G1-G11",
        G,
        tasks.standard,
        QUICK | {"COBYQA": 5, "NOMAD": 1, "Optuna": 1},
        tables.evaluations,
        {"NOMAD": 60},
    ),
    "batch": Set(
        "G1-G11, 8 at a time",
        G,
        functools.partial(tasks.standard, workers=8),
        QUICK | {"GA": 3, "DE": 3, "pycma": 3, "Optuna": 1},
        tables.rounds,
    ),
    "rough": Set(
        "Outputs cut to 6 digits, and one point in ten crashing",
        ["G1", "G4", "G6", "G7", "G8", "G9", "G10"],
        functools.partial(tasks.standard, rough=True),
        QUICK | {"COBYQA": 3, "NOMAD": 1, "Optuna": 1},
        tables.evaluations,
        {"NOMAD": 20},
    ),
    "engineering": Set(
        "Engineering designs",
        ["truss", "welded-beam", "tension-spring", "speed-reducer", "pressure-vessel"],
        tasks.relative,
        QUICK | {"COBYQA": 5, "NOMAD": 1, "Optuna": 1},
        tables.evaluations,
        {"NOMAD": 60},
    ),
    "coco": Set(
        "COCO bbob-constrained",
        tasks.COCO,
        tasks.coco,
        {"tauten": SEEDS, "SLSQP": 3} | dict.fromkeys(["COBYQA", "pycma", "GA", "DE", "NOMAD", "Optuna"], 1),
        tables.coco,
        {"NOMAD": 15},
    ),
    "g2": Set(
        "G2 after 10,000 evaluations",
        ["G2"],
        functools.partial(tasks.spend, budget=10_000),
        dict.fromkeys(["tauten", "GA", "DE", "pycma"], SEEDS),
        tables.values,
    ),
    "time": Set(
        "Own time per evaluation",
        ["G6", "G4", "G9", "G7", "G1", "G2"],
        functools.partial(tasks.spend, budget=500),
        {"tauten": 1, "COBYQA": 1},
        tables.own_time,
        timed=True,
    ),
    "growth": Set(
        "Own time as a study grows",
        ["G4", "G2"],
        functools.partial(tasks.spend, budget=10_000),
        {"tauten": 1},
        tables.growth,
    ),
    "large": Set(
        "120 variables and 70 constraints, after 1,000 evaluations",
        ["bridge"],
        tasks.bridge,
        {"tauten": 1, "COBYLA": 1},
        tables.values,
    ),
    "mixed": Set(
        "Integers, catalogues and a choice of material",
        ["speed-reducer-integer", "pressure-vessel-stepped", "boom"],
        tasks.relative,
        {"tauten": SEEDS, "GA": SEEDS, "NOMAD": 3, "Optuna": 3},
        tables.evaluations,
    ),
    "fronts": Set(
        "Two objectives",
        ["BNH", "SRN", "TNK", "OSY", "welded-beam-front"],
        functools.partial(tasks.spend, budget=300),
        {"tauten": SEEDS, "NSGA-II": SEEDS, "NOMAD": 1, "Optuna": 3},
        tables.hypervolumes,
        budgets={"NSGA-II": 3000},
    ),
}
