"""The threads that a simulator gets in a batch job, and on a Dask worker."""

import os
import re
import sys
from collections.abc import Iterable, Iterator

import psutil

THREADS = "OMP_NUM_THREADS"  # which MKL and OpenBLAS follow too, unless they have their own
LIMITS = (THREADS, "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
# The cores of a batch job on its node, as Slurm, PBS, LSF and Grid Engine give them:
JOB_CORES = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NCPUS",
    "PBS_NUM_PPN",
    "LSB_DJOB_NUMPROC",
    "NSLOTS",
)
LAUNCHERS = ("mpirun", "mpiexec", "srun", "orterun", "ibrun", "aprun")
_LAUNCHER = re.compile(rf"(?<![\w-])(?:{'|'.join(LAUNCHERS)})\b")


def uses_mpi(scripts: Iterable[str]) -> bool:
    """Whether the command or its scripts start ranks, which then take the cores in place of threads."""
    # The solver's binary is among them, and a plain search rules it out far sooner than the pattern.
    likely = (script for script in scripts if any(name in script for name in LAUNCHERS))
    lines = (line for script in likely for line in script.splitlines())
    return any(_LAUNCHER.search(line) and not line.lstrip().startswith("#") for line in lines)


def shortfalls(cores: int, nodes: int) -> Iterator[str]:
    """What would keep a program that starts no ranks from some of the cores of its job."""
    if nodes > 1:
        yield f"Each job has {nodes} nodes, and with no mpirun or srun the simulator may use only the first."
    if (threads := os.environ.get(THREADS, "")).isdecimal() and int(threads) < cores // nodes:
        yield (
            f"{THREADS} is {threads} here, and so in each job, which has {cores // nodes} cores on a node. "
            "Unset it, unless the simulator starts processes of its own."
        )


def restored(scripts: Iterable[str]) -> dict[str, str | None]:
    """Changes to the environment, with None to unset, that undo the limit of one thread which Dask sets.

    The user's own limits stay. In a batch job, the trials that run there at a time share its cores.
    MPI's ranks keep one each.
    """
    try:
        worker, nanny = sys.modules["distributed"].get_worker(), psutil.Process(os.getppid())
        own = nanny.environ()  # as it was started, before Dask's additions
        siblings = sum("--multiprocessing-fork" in child.cmdline() for child in nanny.children())
    except (KeyError, ValueError, psutil.Error):
        return {}
    if not worker.nanny or uses_mpi(scripts):
        return {}
    changes = dict.fromkeys(name for name in LIMITS if os.environ.get(name) == "1" and name not in own)
    cores = next((int(own[name]) for name in JOB_CORES if own.get(name, "").isdecimal()), None)
    if cores is None or THREADS not in changes:
        return changes
    return dict.fromkeys(changes, str(max(cores // (max(siblings, 1) * worker.state.nthreads), 1)))
