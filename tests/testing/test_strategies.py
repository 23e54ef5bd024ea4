import numpy as np
from hypothesis import Phase, find, given, settings

import tauten
from tauten import testing

QUICK = settings(max_examples=30, derandomize=True, database=None, deadline=None)
SEARCH = settings(QUICK, max_examples=1000, phases=[Phase.generate])


@QUICK
@given(testing.problems())
def test_any_drawn_problem_can_be_optimized(problem):
    optimizer = tauten.Optimizer(problem, seed=0, preset="paper", population=4)
    rng = np.random.default_rng(0)
    for _ in range(3):
        batch = optimizer.ask_many(6)
        optimizer.tell_many(batch.ids, {name: rng.normal(0, 5, 6) for name in problem.outputs})
    assert [trial.state for trial in optimizer.trials] == ["done"] * 18


@QUICK
@given(testing.populations(min_size=3, max_size=5, max_dimensions=2))
def test_populations_keep_to_their_sizes_and_the_unit_cube(points):
    assert 3 <= len(points) <= 5
    assert points.shape[1] in (1, 2)
    assert ((points >= 0) & (points <= 1)).all()


def test_sets_hold_duplicates_ties_and_extreme_values():
    sets = testing.objective_violation_sets(min_size=3).map(np.column_stack)
    for wanted in [
        lambda table: 1 < len(np.unique(table, axis=0)) < len(table),
        lambda table: len(np.unique(table[:, 0])) < len(np.unique(table, axis=0)),
        lambda table: ((table > 0) & (table < 1e-308)).any(),
        lambda table: table.shape[1] == 4,
    ]:
        assert wanted(find(sets, wanted, settings=SEARCH))
