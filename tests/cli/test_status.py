import csv
import io
import os

import pytest


@pytest.fixture
def study(cli, make_study):
    study = make_study()
    cli("ask", study, "-n", 3)
    for id, (f, g) in enumerate([(1, 0.2), (2, 0.3), (3, 0.25)]):
        cli("tell", study, "--id", id, f"f={f}", f"g={g}", "extra=nan")
    return study


def edit(study, old, new):
    study.write_text(study.read_text().replace(old, new))


def test_reading_creates_nothing(cli, status, make_study):
    study = make_study()
    assert status(study)["counts"] == {"pending": 0, "done": 0, "failed": 0}
    assert status(study)["best"] is None
    assert cli("export", study).out == "id,state,feasible,x,y,f,g,reason\n"
    assert os.listdir(study.parent) == ["study.toml"]


def test_with_nothing_feasible_the_least_violating_is_labelled(cli, status, study):
    assert "Least violating design, which is not feasible: trial 1" in cli("status", study).out
    report = status(study)
    assert (report["best"]["feasible"], report["best"]["violated"]) == (False, ["g >= 0.5"])
    assert report["best"]["outputs"]["extra"] is None
    assert [blocker["constraint"] for blocker in report["prices"]["blocking"]] == ["g >= 0.5"]


def test_an_edited_limit_shows_at_once_and_alters_nothing(cli, status, study):
    before = (study.with_suffix(".tauten") / "study.db").read_bytes()
    edit(study, "g >= 0.5", "g >= 0.22")
    assert (status(study)["best"]["id"], status(study)["best"]["feasible"]) == (1, True)
    edit(study, "g >= 0.22", "h >= 0.22")
    for command in ("status", "export", "ask", "check"):
        assert "needs the output 'h'" in cli(command, study).err
    assert (study.with_suffix(".tauten") / "study.db").read_bytes() == before


def test_several_objectives_show_the_front(cli, status, study):
    edit(study, 'minimize = "f"', 'minimize = "f"\nmaximize = "g"')
    assert (status(study)["front"], status(study)["least_violating"]["id"]) == ([], 1)
    edit(study, "g >= 0.5", "g >= 0")
    assert status(study)["best"] is None
    assert [trial["objectives"] for trial in status(study)["front"]] == [
        {"f": 1, "g": 0.2},
        {"f": 2, "g": 0.3},
    ]
    assert "Pareto front has 2 feasible designs" in cli("status", study).out
    rows = csv.DictReader(io.StringIO(cli("export", study).out))
    assert [row["front"] for row in rows] == ["true", "true", "false"]


def test_export_writes_a_file_but_never_over_the_study(cli, study, tmp_path):
    cli("export", study, "-o", tmp_path / "trials.csv")
    assert (tmp_path / "trials.csv").read_text() == cli("export", study).out
    for target in (study, study.with_suffix(".tauten") / "study.db"):
        assert "would be lost" in cli("export", study, "-o", target).err
    assert "No such file" in cli("export", study, "-o", tmp_path / "nowhere" / "trials.csv").err
