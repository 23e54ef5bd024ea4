"""A real Slurm of the tests' own. They never meet the one that the machine may belong to."""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path

import pytest

from tauten.external.batch import scheduler

CONTROL = Path(__file__).parents[2] / ".ci" / "slurm"
SETTINGS = (
    "SchedulerParameters=batch_sched_delay=0",
    "MessageTimeout=2",
    "JobAcctGatherType=jobacct_gather/linux",
    "JobAcctGatherFrequency=1",
    "JobAcctGatherParams=OverMemoryKill",
    "PreemptType=preempt/partition_prio",
    "PreemptMode=REQUEUE",
    "PartitionName=urgent Nodes=ALL PriorityTier=9",
    "PartitionName=short Nodes=ALL MaxTime=5",
)
HOLD_ONCE = """
def hold_once():
    "Answer SIGTERM as some solvers do: with the last iterate, and a status of 0."
    import signal
    signal.signal(signal.SIGTERM, lambda *_: (print("f = -99\\ng = 1", flush=True), os._exit(0)))
    if not (here / f"held{id}").exists():
        hold()

"""


class Slurm:
    def __init__(self, home):
        self.home = home
        self.environment = os.environ | {"SLURM_CONF": f"{home}/slurm.conf"}

    def control(self, verb, *settings):
        subprocess.run([CONTROL, verb, self.home, *settings], check=True)

    def __call__(self, command):
        options = {"env": self.environment, "stdout": subprocess.PIPE, "text": True, "cwd": self.home}
        return subprocess.run(shlex.split(command), check=True, **options).stdout

    def jobs(self, study, states="all"):
        """The id and the state of each job of a study."""
        rows = (line.split("|") for line in self(f"squeue -h -t {states} -o %i|%T|%Z").splitlines())
        return {id: state for id, state, folder in rows if folder.startswith(str(study.parent))}


@pytest.fixture(scope="session")
def daemons():
    path = os.environ["PATH"] + ":/usr/sbin"
    if not all(shutil.which(name, path=path) for name in ("slurmctld", "slurmd", "munged", "sbatch")):
        pytest.skip("Slurm is not installed")
    with tempfile.TemporaryDirectory() as home:  # short, as the path of a socket must be
        slurm = Slurm(home)
        try:
            slurm.control("start", *SETTINGS)
            yield slurm
        finally:
            slurm.control("stop")


@pytest.fixture
def slurm(daemons, monkeypatch):
    for name in [name for name in os.environ if name.startswith(("SLURM", "SBATCH_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("SLURM_CONF", daemons.environment["SLURM_CONF"])
    yield daemons
    daemons("scancel --me")


@pytest.fixture
def hasty(monkeypatch):
    """For a run in this process."""
    monkeypatch.setattr(scheduler, "LEAST_INTERVAL", 0.2)
    monkeypatch.setattr(scheduler, "ROUTINE_INTERVALS", (0.3, 0.3))


@pytest.fixture
def batch_study(make_study):
    def batch_study(settings, code="", cluster="", simulator="", **options):
        study = make_study(settings, HOLD_ONCE + code, **options)
        study.write_text(f'{study.read_text()}{simulator}\n[cluster]\nscheduler = "slurm"\n{cluster}\n')
        return study

    return batch_study


@pytest.fixture
def wrap(tmp_path, monkeypatch):
    """Puts a script in front of one of Slurm's commands, as sites do. `$real` is the command itself."""
    (folder := tmp_path / "bin").mkdir()
    path = os.environ["PATH"]
    monkeypatch.setenv("PATH", f"{folder}:{path}")

    def wrap(name, script):
        (folder / name).write_text(
            f"#!/bin/sh\nreal={shutil.which(name, path=path)}\ncd {folder}\n{script}\n"
        )
        (folder / name).chmod(0o755)
        return folder

    return wrap


@pytest.fixture
def meanwhile(wait_for):
    """Does something, in another thread, once a file is there."""
    threads = []

    def meanwhile(file, action):
        threads.append(threading.Thread(target=lambda: (wait_for(file.exists), action())))
        threads[-1].start()

    yield meanwhile
    for thread in threads:
        thread.join()


@pytest.fixture
def finish(cli):
    """Runs a study to its end, which must leave no trial failed or pending."""

    def finish(study, *flags):
        result = cli("run", study, "--json", *flags)
        assert result.code == 0, result.err
        assert {"pending": 0, "failed": 0}.items() < (summary := json.loads(result.out))["counts"].items()
        assert summary["best"]["outputs"]["f"] >= 0
        return result.err

    return finish
