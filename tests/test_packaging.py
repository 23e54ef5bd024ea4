"""A wheel and a git URL each install, and run outside the checkout."""

import json
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WHERE = (
    "import tauten, tauten_paper, tauten_surrogate, tauten_operators as o; print(tauten.__file__, o.__file__)"
)


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr[-3000:]
    return result.stdout


def wheel(folder):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is no git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_runs_a_study(source, tmp_path):
    # The new environment borrows the dependencies. The editable tauten stays behind, as its .pth is not read.
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    packages = Path(run(python, "-c", "import site; print(site.getsitepackages()[0])", cwd=tmp_path).strip())
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    install = ["-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    run(python, *install, source(tmp_path), cwd=tmp_path)

    assert run(python, "-c", WHERE, cwd=tmp_path).count(str(packages)) == 2
    tauten = python.with_name("tauten")
    run(tauten, "init", "demo", cwd=tmp_path)
    status = json.loads(run(tauten, "run", "demo/study.toml", "--budget", "8", "--json", cwd=tmp_path))
    assert status["counts"] == {"pending": 0, "done": 8, "failed": 0}
    run(tauten, "report", "demo/study.toml", "-o", "report.html", cwd=tmp_path)
    assert "mass" in (tmp_path / "report.html").read_text(encoding="utf-8")
