"""A study saved in each format must open and continue for good. Never write these files again."""

import shutil
from pathlib import Path

import tauten
from tauten.storage.database import FORMAT

FORMATS = Path(__file__).with_name("formats")


def test_the_present_format_has_a_saved_study():
    assert (FORMATS / f"{FORMAT}.db").is_file()


def test_a_study_of_format_1_opens_and_continues(tmp_path, problem, simulate):
    study = tauten.Study(shutil.copy(FORMATS / "1.db", tmp_path))
    old = study.trials
    assert study.problem == problem
    assert [trial.state for trial in old] == ["done"] * 20 + ["failed"] * 3 + ["pending"] * 2 + ["done"]
    assert [trial.reason for trial in old[20:22]] == ["no mesh", "power cut"]
    assert all(trial.outputs == simulate(**trial.params) for trial in old[:20])
    assert study.best == min((trial for trial in old if trial.feasible), key=lambda t: t.outputs["mass"])

    new = tauten.optimize(simulate, problem, budget=32, study=study).trials
    assert new[:22] == old[:22]
    assert [trial.state for trial in new[23:]] == ["pending"] + ["done"] * 8  # 23 is ask's; 24 a dead run's
    assert [new[26].params, new[27].params] == [old[21].params, old[25].params | {"ribs": 7}]  # the queue
