import json
import shutil
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from tauten.cli import main

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
TOML = """
minimize = "f"
constraints = ["g >= 0.5"]
preset = "paper"
seed = 1
{settings}
[variables]
{variables}
"""
SIMULATOR = """
import json, os, pathlib, subprocess, sys, time
here, id = pathlib.Path(__file__).parent, int(pathlib.Path.cwd().name.replace("check", "0"))
params = json.load(open("params.json"))
with open(here / "calls", "a") as calls:
    print(id, file=calls)

def hold():
    "Wait until the test says go."
    (here / "pid.part").with_stem(str(id)).write_text(str(os.getpid()))
    (here / "pid.part").with_stem(str(id)).rename(here / f"held{{id}}")
    deadline = time.time() + 120
    while not (here / "go").exists() and time.time() < deadline:
        time.sleep(0.02)

{code}
print("f =", params["x"] ** 2 + params["y"] ** 2)
print("g =", params["x"] + params["y"])
"""


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def cli(*arguments):
        with pytest.raises(SystemExit) as ending:
            main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        return SimpleNamespace(code=ending.value.code, out=out, err=err)

    return cli


@pytest.fixture
def status(cli):
    return lambda study: json.loads(cli("status", study, "--json").out)


@pytest.fixture
def make_study(tmp_path):
    """Writes a study.toml. `code` runs in its simulator before it prints; None leaves that out."""

    def make_study(settings="", code=None, variables="x = [0, 1]\ny = [0, 1]", folder="my study"):
        (study := tmp_path / folder / "study.toml").parent.mkdir(exist_ok=True)
        text = TOML.format(settings=settings, variables=variables)
        if code is not None:
            study.with_name("sim.py").write_text(SIMULATOR.format(code=code))
            text += '[simulator]\ncommand = ["python", "-S", "{{ here }}/sim.py"]\n'
        study.write_text(text, encoding="utf-8")
        return study

    return make_study


@pytest.fixture
def calls():
    """The ids of the trials that a study's simulator was started for."""
    return lambda study: sorted(map(int, study.with_name("calls").read_text().split()))


@pytest.fixture
def wait_for():
    def wait_for(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait_for


@pytest.fixture
def spawn():
    """Runs a command in a process of its own."""
    processes = []

    def spawn(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        processes.append(subprocess.Popen([sys.executable, "-m", "tauten", *arguments], **options))
        return processes[-1]

    yield spawn
    for process in processes:
        with process:
            process.terminate()


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)
