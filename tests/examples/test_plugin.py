"""examples/plugin, installed beside tauten in a new virtual environment."""

import json
import os
import shutil
import site
import subprocess
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def python(tmp_path):
    """Runs the Python of a new environment. It borrows the dependencies, so it needs no network."""
    venv.create(tmp_path / "venv", symlinks=os.name != "nt")
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    (packages,) = (tmp_path / "venv").glob("[lL]ib/**/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    environment = os.environ | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": ""}

    def run(*arguments, fails=False):
        command = [scripts / "python", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert bool(done.returncode) == fails, done.stdout + done.stderr
        return done.stderr if fails else done.stdout

    return run


def test_the_installed_plugin_is_tested_listed_and_chosen_by_name(python, tmp_path):
    shutil.copytree(
        ROOT / "examples" / "plugin", tmp_path / "plugin", ignore=shutil.ignore_patterns("*.tauten")
    )
    install = [
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--no-build-isolation",
        "--ignore-installed",
    ]
    run = ["-m", "tauten", "run", "plugin/study.toml", "--json"]
    python(*install, ROOT)
    assert "There is no dominance strategy 'banded'" in python(*run, fails=True)

    python(*install, "./plugin")
    (tmp_path / "plugin" / "tauten_banded.py").unlink()  # only the installed copy is left
    assert "1 passed" in python("-m", "pytest", "plugin")
    assert "banded tauten-banded 1.0 bands=10" in " ".join(python("-m", "tauten", "plugins").split())
    status = json.loads(python(*run))
    assert status["counts"]["done"] == 25
    assert status["best"]["feasible"]
