"""What each job asks of Slurm."""

import re
from collections.abc import Iterable

import attrs

_OWNED = {  # options of sbatch that would hide a job, its log or its end, or have a solver give up early
    "--array": "-a",
    "--chdir": "-D",
    "--clusters": "-M",
    "--error": "-e",
    "--output": "-o",
    "--quiet": "-Q",
    "--requeue": None,
    "--signal": None,
    "--test-only": None,
    "--wait": "-W",
    "--wrap": None,
}


@attrs.frozen
class Cluster:
    cores: int | None = None  # on all its nodes together
    nodes: int = 1
    megabytes: int | None = None  # on each node
    minutes: int | None = None
    queue: str | None = None
    account: str | None = None
    options: tuple[str, ...] = ()

    @property
    def cores_per_task(self) -> int:
        given = re.findall(r"(?:^| )(?:--cpus-per-task[= ]|-c ?)(\d{1,6})\b", " ".join(self.options))
        return max(int(given[-1]), 1) if given else 1

    def flags(self) -> list[str]:
        """A task for each core, since MPI counts tasks. Threads may use all that are on their node."""
        values = {
            "nodes": self.nodes,
            "ntasks": self.cores and self.cores // self.cores_per_task,
            "mem": self.megabytes and f"{self.megabytes}M",
            "time": self.minutes,
            "partition": self.queue,
            "account": self.account,
        }
        return [*(f"--{name}={value}" for name, value in values.items() if value), *self.options]


def owned_option(options: Iterable[str]) -> str | None:
    """The first that tauten cannot allow. sbatch takes the start of a long option for the whole."""
    for option in options:
        name = re.split(r"[=\s]", option.strip(), maxsplit=1)[0]
        if any((name[2:] and long.startswith(name)) or name[:2] == short for long, short in _OWNED.items()):
            return option
    return None
