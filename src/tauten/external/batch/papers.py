"""The files of a batch job in its trial's folder."""

import contextlib
import json
import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tauten import system
from tauten.errors import Failure
from tauten.external import attempt, caller, supervisor
from tauten.external.batch import slurm
from tauten.external.causes import TAIL
from tauten.external.threads import THREADS
from tauten.external.windows import last_lines

RECEIPT, BEGUN = ".tauten-receipt", ".tauten-begun"
NODE_PATIENCE = 120  # seconds for the folder to show on the job's node

# It holds paths alone. The values and the command go to the supervisor as JSON, and meet no shell.
_SCRIPT = """#!/bin/sh
folder={folder}
waited=0
until [ -e "$folder/{job}" ]; do
  [ $((waited += 1)) -le {patience} ] || {{ echo "This node cannot see the trial's folder." >&2; exit 1; }}
  sleep 1
done
cd "$folder" && (set -C && : >{begun}) || exit 1
export {threads}="${{{threads}:-${{{cores}:-1}}}}"
exec {supervisor} <{job}
"""


class Job(NamedTuple):
    """As far as its files tell."""

    id: str
    state: str  # "queued", "running" or "ended"


def write(folder: Path, job: Mapping[str, Any], mark: str, uses_mpi: bool) -> Path:
    """Returns the script. The names hold the mark, so that no job runs in the folder of a later attempt."""
    name = f".tauten-{mark}"
    (folder / f"{name}.json").write_text(json.dumps({**job, "is_batch": True}) + "\n", encoding="utf-8")
    text = _SCRIPT.format(
        folder=shlex.quote(str(folder)),
        job=f"{name}.json",
        patience=NODE_PATIENCE,
        begun=BEGUN,
        threads=THREADS,
        cores="SLURM_CPUS_PER_TASK" if uses_mpi else "SLURM_CPUS_ON_NODE",
        supervisor=shlex.join([sys.executable, "-P", supervisor.__file__, mark]),
    )
    (folder / f"{name}.sh").write_bytes(os.fsencode(text))
    return folder / f"{name}.sh"


def id_of(folder: Path) -> str | None:
    try:
        return slurm.id_in((folder / RECEIPT).read_text(encoding="utf-8", errors="replace"))
    except OSError:
        return None


def keep_id(folder: Path, id: str) -> None:
    system.replace_text(folder / RECEIPT, f"{id}\n")


def job_in(folder: Path) -> Job | None:
    """The job of the attempt in this folder, unless a run has cancelled it."""
    if (id := id_of(folder)) is None or attempt.started(folder).get("withdrawn"):
        return None
    if (
        attempt.recorded(folder)
        or (folder / supervisor.ENDING).exists()
        or slurm.cause(None, log(folder, id), "")
    ):
        return Job(id, "ended")
    return Job(id, "running" if (folder / BEGUN).exists() else "queued")


def refresh(folder: Path) -> None:
    """Opening a folder makes NFS look again for the files that it has found missing."""
    with contextlib.suppress(OSError):
        os.scandir(folder).close()


def log(folder: Path, id: str | None) -> str:
    """The end of what Slurm and the script wrote."""
    return tail(folder / slurm.LOG.format(id))


def tail(path: Path) -> str:
    try:
        return "\n".join(last_lines(path, TAIL))
    except (OSError, Failure):
        return ""


def late_file(folder: Path, record: Mapping[str, Any], outputs: list[str]) -> str | None:
    """A file that is to be read, and that shows less here than the supervisor saw on its node."""
    for name in (*outputs, supervisor.STDOUT, supervisor.STDERR, caller.UNCALLABLE):
        if (size := record.get("sizes", {}).get(name, -1)) >= 0 and not (path := folder / name).is_dir():
            refresh(path.parent)
            try:
                with path.open("rb") as file:  # which renews the size too
                    if os.fstat(file.fileno()).st_size < size:
                        return name
            except OSError:
                return name
    return None
