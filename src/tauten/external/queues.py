"""Commands that only hand a job to a scheduler, and so end before there is a result."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath

REMEDY = (
    "Have a [cluster] table submit the solver's own command, or have this one wait for its job, as with "
    "`sbatch --wait`, `qsub -W block=true`, `qsub -sync y` or `bsub -K`."
)

_WAITS = {
    "sbatch": re.compile(r"(?<!\S)(?:--wait|-[A-Za-z]?W)(?![\w-])|SBATCH_WAIT"),
    "qsub": re.compile(r"-sync\s+y|block=true"),
    "bsub": re.compile(r"(?<!\S)-[KI]"),
}
_RECEIPT = re.compile(r"Submitted batch job \d+|Job <\d+> is submitted|Your job \d+ .*has been submitted")
_POLLS = re.compile(r"\b(?:squeue|sacct|scontrol|qstat|bjobs|bwait|sleep)\b")


def never_waits(command: Sequence[str], scripts: Iterable[str]) -> bool:
    """Whether the command is a scheduler's own, with no option to wait in it or in the scripts."""
    waits = _WAITS.get(PurePath(command[0]).name)
    return waits is not None and not any(map(waits.search, [" ".join(command), *scripts]))


def only_queued(last_line: str, scripts: Iterable[str]) -> bool:
    """Whether a program's last words were a scheduler's receipt, and none of its scripts shows it to wait."""
    signs = (*_WAITS.values(), _POLLS)
    return is_receipt(last_line) and not any(sign.search(script) for script in scripts for sign in signs)


def is_receipt(line: str) -> bool:
    return bool(_RECEIPT.match(line))
