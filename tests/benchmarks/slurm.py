"""How busy 200 trials keep 16 slots of a real Slurm, beside plain loops of sbatch.

python tests/benchmarks/slurm.py [MEAN SECONDS OF A TRIAL...]
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent import futures
from pathlib import Path

import numpy as np

CONTROL = Path(__file__).parents[2] / ".ci" / "slurm"
TRIALS, SLOTS = 200, 16
TOP_UP_INTERVAL = 2  # seconds; the same as tauten's least
SLEEPER = """
import json, os, random, sys, time
id, start = int(sys.argv[1]), time.time()
time.sleep(float(sys.argv[2]) * random.Random(id).uniform(0.5, 1.5))
x = list(json.load(open("params.json")).values()) if os.path.exists("params.json") else [0]
print(json.dumps({"f": sum(v**4 for v in x), "g": 3 - sum(x)}))
with open(os.path.dirname(__file__) + "/spans", "a") as file:
    print(id, start, time.time(), file=file)
"""
STUDY = """minimize = "f"
constraints = ["g <= 0"]
budget = {trials}
workers = {slots}
seed = 1
[variables]
{variables}
[simulator]
command = ["python", "-S", "sleeper.py", "{{{{ id }}}}", {mean}]
[cluster]
scheduler = "slurm"
"""
COUNTER = '#!/bin/sh\necho >>{folder}/queries\nexec {real} "$@"\n'


def output(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL).stdout


def sbatch(folder, mean, id, *options):
    output("sbatch", "-D", folder, *options, "--wrap", f"{sys.executable} -S {folder}/sleeper.py {id} {mean}")


def with_tauten(folder, mean):
    variables = "".join(f"x{i} = [0, 1]\n" for i in range(10))
    (folder / "study.toml").write_text(
        STUDY.format(trials=TRIALS, slots=SLOTS, variables=variables, mean=mean)
    )
    summary = json.loads(output(sys.executable, "-m", "tauten", "run", folder, "--json"))
    assert summary["counts"] == {"pending": 0, "done": TRIALS, "failed": 0}


def waiting(folder, mean):
    with futures.ThreadPoolExecutor(SLOTS) as pool:
        list(pool.map(lambda id: sbatch(folder, mean, id, "--wait"), range(TRIALS)))


def topping_up(folder, mean):
    ids = list(range(TRIALS))
    while ids:
        began = time.monotonic()
        for _ in range(min(SLOTS - len(output("squeue", "-h").splitlines()), len(ids))):
            sbatch(folder, mean, ids.pop(0))
        time.sleep(max(began + TOP_UP_INTERVAL - time.monotonic(), 0))


def all_at_once(folder, mean):
    for id in range(TRIALS):
        sbatch(folder, mean, id)


def measure(submit, mean):
    with tempfile.TemporaryDirectory() as name:
        folder, path = Path(name), os.environ["PATH"]
        (folder / "sleeper.py").write_text(SLEEPER)
        (folder / "queries").touch()
        (folder / "squeue").write_text(COUNTER.format(folder=folder, real=shutil.which("squeue")))
        (folder / "squeue").chmod(0o755)
        output(CONTROL, "start", folder / "slurm", "MinJobAge=36000")
        os.environ.update(SLURM_CONF=f"{folder}/slurm/slurm.conf", PATH=f"{folder}:{path}")
        try:
            submit(folder, mean)
            os.environ["PATH"] = path
            while output("squeue", "-h"):
                time.sleep(1)
            jobs = len(output("squeue", "-h", "-t", "all").splitlines())
        finally:
            os.environ["PATH"] = path
            output(CONTROL, "stop", folder / "slurm")
        ids, starts, ends = np.loadtxt(folder / "spans").T
        busy = (np.minimum(ends, starts.max()) - starts).sum() / (SLOTS * np.ptp(starts))
        return (
            f"busy {busy:.1%}, {ends.max() - starts.min():.0f} s, {jobs} jobs, "
            f"{TRIALS - len(set(ids))} lost, {len(ids) - len(set(ids))} doubled, "
            f"{len((folder / 'queries').read_text())} calls of squeue"
        )


if __name__ == "__main__":
    for mean in map(float, sys.argv[1:] or [4, 20]):
        for submit in (with_tauten, waiting, topping_up, all_at_once):
            print(f"{mean:g} s a trial, {submit.__name__}: {measure(submit, mean)}", flush=True)
