import sys

import pytest

from tauten.cli import main
from tauten.files import load_config

STUDY = 'minimize = "cost"\nconstraints = ["area >= 4"]\n[variables]\nx = [0, 5]\n'


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plate.toml").write_text(STUDY)
    return tmp_path / "plate.toml"


def report(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(["report", *map(str, arguments)])
    return ending.value.code


def test_a_report_before_any_trial_creates_no_study(study):
    assert report(study) == 0
    assert sorted(path.name for path in study.parent.iterdir()) == ["plate.toml", "report.html"]


def test_a_study_goes_on_after_a_report_in_its_midst(study):
    live = load_config(study).open()
    first, second = live.ask_many(2)
    live.tell(first.id, {"cost": 1.25, "area": 5})
    assert report(study, "-o", "now.html") == 0
    page = study.with_name("now.html").read_text(encoding="utf-8")
    assert "<h1>plate</h1>" in page
    assert "<strong>1.25</strong>" in page
    assert "1 pending" in page
    live.tell(second.id, {"cost": 1, "area": 5})
    assert live.best.id == second.id


@pytest.mark.parametrize("output", ["plate.toml", "missing/report.html", "."])
def test_a_bad_destination_is_one_message(study, capsys, output):
    assert report(study, "-o", output) == 1
    assert capsys.readouterr().err.count("\n") == 1
    assert study.read_text() == STUDY


def test_without_plotly_the_extra_is_named(study, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    monkeypatch.delitem(sys.modules, "tauten.report", raising=False)
    assert report(study) == 1
    assert ".[report]" in capsys.readouterr().err
