"""A real Dask cluster on this machine."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import distributed
import psutil
import pytest

import tauten
from tauten.external.supervisor import is_alive

LIMITS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
SHOW_LIMITS = f"print(*map(os.environ.get, {LIMITS}), file=sys.stderr)"


def limits(study):
    return {log.read_text().strip() for log in study.with_suffix(".tauten").glob("trials/*/stderr.log")}


def without_limits():
    return {
        name: value for name, value in os.environ.items() if name not in LIMITS and "SLURM_CPU" not in name
    }


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **LOOPBACK) as cluster:
        yield cluster


def test_a_worker_killed_in_mid_run_costs_nothing(cluster, make_study, spawn, wait_for, calls):
    study = make_study("budget = 6", "if id == 2: hold()")
    driver = spawn("run", study, "--dask", cluster.scheduler_address, "--json")
    wait_for(study.with_name("held2").exists)
    worker = psutil.Process(int(study.with_name("held2").read_text())).parent().parent()
    assert worker.pid in [nanny.pid for nanny in cluster.workers.values()]
    worker.kill()
    study.with_name("go").touch()
    assert json.loads(driver.communicate()[0])["counts"] == {"pending": 0, "done": 6, "failed": 0}
    assert calls(study) == list(range(6))


def test_an_interrupt_reaches_the_workers(cluster, make_study, spawn, wait_for, status):
    study = make_study("budget = 1", "hold()")
    driver = spawn("run", study, "--dask", cluster.scheduler_address)
    wait_for(study.with_name("held0").exists)
    simulator = psutil.Process(int(study.with_name("held0").read_text()))
    driver.terminate()
    driver.communicate()
    assert not is_alive(simulator)
    assert status(study)["counts"]["pending"] == 1


def test_optimize_takes_a_dask_executor(cluster):
    problem = tauten.Problem({"x": (0, 1)}, minimize="f")
    with distributed.Client(cluster) as client:
        options = {"workers": 2, "executor": client.get_executor(), "preset": "paper", "seed": 1}
        trials = tauten.optimize(lambda x: {"f": 1 / (x > 0.5)}, problem, budget=8, **options).trials
    assert [trial.state for trial in trials] == ["done" if t.params["x"] > 0.5 else "failed" for t in trials]


def test_without_dask_the_extra_is_named(cli, make_study, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'extra "dask"' in cli("run", make_study("budget = 1", ""), "--dask", "unused").err


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"MKL_NUM_THREADS": "1"}, "None 1 None"),
        ({"SLURM_CPUS_PER_TASK": "12"}, "3 3 3"),
        ({"SLURM_CPUS_PER_TASK": "12", "OMP_NUM_THREADS": "2"}, "2 None None"),
    ],
)
def test_only_the_users_own_limits_on_threads_reach_a_simulator(make_study, cli, given, expected):
    study = make_study("budget = 2", SHOW_LIMITS)
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as empty:
        options = ["--nworkers=2", "--nthreads=2", "--host=127.0.0.1", "--dashboard-address=127.0.0.1:0"]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", empty.scheduler_address, *options]
        with subprocess.Popen(command, env=without_limits() | given, stderr=subprocess.DEVNULL) as workers:
            try:
                empty.wait_for_workers(2, timeout=120)
                assert cli("run", study, "--dask", empty.scheduler_address).code == 0
            finally:
                workers.terminate()
    assert limits(study) == {expected}


def test_the_manuals_recipe_runs_on_slurm_with_each_jobs_threads(slurm, make_study, status):
    manual = (Path(__file__).parents[2] / "docs" / "clusters.md").read_text(encoding="utf-8")
    [recipe] = re.findall(r"```text\n(import subprocess.*?)```", manual, re.DOTALL)
    study = make_study("budget = 6", SHOW_LIMITS)
    environment = without_limits() | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS": repr(LOOPBACK),
        "DASK_JOBQUEUE__SLURM__WORKER_EXTRA_ARGS": "['--dashboard-address=127.0.0.1:0']",
    }
    smaller = recipe.replace("20", "2").replace("16", "4").replace("32GB", "1GB")
    subprocess.run(
        [sys.executable, "-c", smaller], cwd=study.parent, env=environment, check=True, timeout=300
    )
    assert (status(study)["counts"]["done"], len(slurm.jobs(study)), limits(study)) == (6, 2, {"4 4 4"})
