import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from gest_api import Generator
from gest_api.vocs import VOCS, ContinuousVariable

from tauten.integrations.gest import TautenGenerator

ENSEMBLE = """
import json
from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs
from tauten.integrations.gest import TautenGenerator

def simulate(point, **_):
    x, y = point["x"], point["y"]
    gain = float("nan") if x < -2 else point["scale"] * (x + y) - (point["alloy"] == "tin")
    return {"gain": gain, "radius": x * x + y * y}

if __name__ == "__main__":
    vocs = VOCS(
        variables={"x": [-3, 3], "y": [-3, 3], "alloy": {"steel", "tin"}},
        objectives={"gain": "MAXIMIZE"},
        constraints={"radius": ["LESS_THAN", 2]},
        constants={"scale": 10.0},
    )
    generator = TautenGenerator(vocs, seed=1)
    ensemble = Ensemble(
        libE_specs=LibeSpecs(comms="local", nworkers=2, gen_on_manager=True, final_gen_send=True),
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=2),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens),
        exit_criteria=ExitCriteria(sim_max=50),
    )
    history, _, flag = ensemble.run()
    done = history[history["sim_ended"]]
    best = max(gain for gain in done["gain"][done["radius"] < 2])
    print(json.dumps([flag, done["_id"].tolist(), best, generator.optimizer.best.outputs["gain"]]))
"""


def create(**changes):
    vocs = {
        "variables": {"x": [-3, 3], "y 2": [-3, 3]},
        "objectives": {"gain [dB]": "MAXIMIZE"},
        "constraints": {"radius": ["LESS_THAN", 2]},
    }
    return TautenGenerator(VOCS(**vocs | changes), seed=1)


def evaluate(points):
    return [p | {"gain [dB]": p["x"] + p["y 2"], "radius": p["x"] ** 2 + p["y 2"] ** 2} for p in points]


def test_under_libensemble_with_local_workers(tmp_path):
    (tmp_path / "ensemble.py").write_text(ENSEMBLE)
    run = subprocess.run([sys.executable, "ensemble.py"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    flag, ids, best, known_best = json.loads(run.stdout.splitlines()[-1])
    assert (flag, ids) == (0, list(range(50)))
    assert 18 < best == known_best <= 20


def test_points_carry_constants_and_ids_and_results_keep_observables():
    generator = create(constants={"mesh": "fine"}, observables=["time"])
    assert isinstance(generator, Generator)
    assert generator.returns_id
    [point] = generator.suggest()
    assert (list(point), point["mesh"], point["_id"]) == (["x", "y 2", "mesh", "_id"], "fine", 0)
    generator.ingest(evaluate([point | {"time": 7, "extra": np.arange(2)}]))
    for _ in range(12):
        generator.ingest(evaluate(generator.suggest(3))[::-1])
    generator.finalize()
    assert generator.optimizer.trials[0].outputs["time"] == 7
    assert generator.optimizer.best.outputs["gain [dB]"] > 1.9


@pytest.mark.parametrize(
    ("constraint", "met"),
    [
        (["LESS_THAN", 1], [True, False, False]),
        (["GREATER_THAN", 1], [False, False, True]),
        (["BOUNDS", -1, 1], [True, True, False]),
        (["BOUNDS", 1, math.inf], [False, True, True]),
        (["LESS_THAN", math.inf], [True, True, True]),
    ],
)
def test_constraints_mean_what_the_standard_says(constraint, met):
    generator = create(constraints={"c": constraint})
    generator.ingest([{"x": c, "y 2": 0, "gain [dB]": 0, "c": c} for c in (0, 1, 2)])
    assert [trial.feasible for trial in generator.optimizer.trials] == met


def test_results_from_elsewhere_and_failures():
    generator = create()
    first, second, moved = evaluate(generator.suggest(3))
    ids = [{}, {"_id": None}, {"_id": np.int64(-1)}, {"_id": math.nan}]
    generator.ingest(evaluate([{"x": x, "y 2": 0} | id for x, id in enumerate(ids)]))
    generator.ingest([first | {"radius": math.nan, "x": np.float32(first["x"])}, second | {"radius": None}])
    generator.ingest([moved | {"x": 0.5, "_id": 2.0}])
    with pytest.warns(UserWarning, match="outside its bounds"):
        generator.ingest(evaluate([{"x": 9, "y 2": 0}]))
    assert [trial.state for trial in generator.optimizer.trials] == ["failed"] * 3 + ["done"] * 5
    assert generator.optimizer.trials[-1].params["x"] == 0.5


@pytest.mark.parametrize(
    ("bad", "words"),
    [({"_id": 99}, "never suggested"), ({"_id": 1}, "is missing"), ({"radius": 1}, "lacks the variable")],
)
def test_a_bad_result_refuses_the_whole_list(bad, words):
    generator = create()
    good = evaluate(generator.suggest(2))[0]
    with pytest.raises(ValueError, match=words):
        generator.ingest([good, bad])
    assert len(generator.optimizer.pending) == 2


def test_a_finite_space_gives_exactly_what_is_asked_or_refuses():
    generator = create(variables={"x": {"b", "a"}, "y 2": ContinuousVariable(domain=[0.5, 3], dtype=int)})
    points = generator.suggest(4)
    with pytest.raises(ValueError, match="only 2"):
        generator.suggest(3)
    points += generator.suggest(2)
    assert sorted((p["x"], p["y 2"]) for p in points) == [(x, y) for x in "ab" for y in (1, 2, 3)]
    with pytest.raises(ValueError, match="only 0"):
        generator.suggest()


def test_default_values_are_the_start():
    generator = create(variables={"x": ContinuousVariable(domain=[0, 3], default_value=2)})
    assert generator.suggest() == [{"x": 2, "_id": 0}]


def test_a_pickled_generator_suggests_the_same_points():
    generator = create()
    for _ in range(7):
        generator.ingest(evaluate(generator.suggest(4))[:0:-1])
    assert pickle.loads(pickle.dumps(generator)).suggest(3) == generator.suggest(3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"objectives": {"f": "EXPLORE"}}, "EXPLORE"),
        ({"variables": {"x": "CONTEXTUAL"}}, "contextual"),
        ({"variables": {"x": [0, math.inf]}}, "Variable 'x'.*finite"),
        ({"variables": {"x": ContinuousVariable(domain=[0, 1], dtype=(float, (3,)))}}, "array"),
        ({"objectives": {}, "constraints": {}}, "nothing to search"),
    ],
)
def test_what_it_cannot_do_is_a_value_error(changes, words):
    with pytest.raises(ValueError, match=words):
        create(**changes)
