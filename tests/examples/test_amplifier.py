import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tauten.files import load_config

EXAMPLE = Path(__file__).parents[2] / "examples" / "amplifier"
pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


def assert_meets_the_specification(outputs):
    assert outputs["gain_db"] == pytest.approx(20, abs=0.05)
    assert outputs["low_hz"] <= 20 < 1e6 <= outputs["high_hz"]
    assert outputs["power_mw"] < 7


def test_the_ask_tell_loop_finds_a_feasible_amplifier():
    example = runpy.run_path(str(EXAMPLE / "amplifier.py"))
    assert example["problem"] == load_config(EXAMPLE).problem
    assert_meets_the_specification(example["design"](60).outputs)


def test_the_study_drives_ngspice_with_no_python(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path / "amplifier", ignore=shutil.ignore_patterns("*.tauten", "*.py"))
    command = [
        sys.executable,
        "-m",
        "tauten",
        "run",
        tmp_path / "amplifier",
        "--workers",
        "1",
        "--budget",
        "60",
    ]
    assert_meets_the_specification(
        json.loads(subprocess.check_output([*command, "--json"]))["best"]["outputs"]
    )
