"""The [cluster] table of study.toml."""

import math
import re
from collections.abc import Mapping

from tauten.errors import InputError, brief
from tauten.external import Cluster, owned_option
from tauten.files.section import Section
from tauten.running import seconds

KEYS = ("scheduler", "cores", "nodes", "memory", "time", "queue", "account", "options")
SLURM_NAMES = {"partition": "queue", "ntasks": "cores", "cpus": "cores", "mem": "memory"}
MOST_CORES = 10**6
MEGABYTES = {"k": 2**-10, "m": 1, "g": 2**10, "t": 2**20}  # as Slurm counts them


def read_cluster(table: object) -> Cluster:
    if isinstance(table, Mapping) and (given := next((key for key in table if key in SLURM_NAMES), None)):
        raise InputError(f"There is no key {given!r} in [cluster]. Did you mean {SLURM_NAMES[given]!r}?")
    section = Section("[cluster]", table, KEYS)
    if (scheduler := section.get("scheduler", str, '"slurm"', "slurm")).strip().lower() != "slurm":
        raise InputError(
            f'The scheduler in [cluster] must be "slurm", not {brief(scheduler)}. '
            "For another, use `tauten run --dask` with dask-jobqueue."
        )
    nodes = section.whole("nodes", 1, MOST_CORES) or 1
    cores = section.whole("cores", 1, MOST_CORES)
    if cores is not None and cores < nodes:
        raise section.refusal("cores", f"those of all {nodes} nodes together")
    options = tuple(option.strip() for option in section.texts("options"))
    if (options and not options[0].startswith("-")) or "\0" in "".join(options):
        raise section.refusal("options", 'a list of sbatch\'s options, such as ["--constraint=avx512"]')
    if option := owned_option(options):
        raise InputError(
            f"tauten could not tell how a job with {brief(option)} has ended. Take it out of [cluster]."
        )
    limits, names = (
        (_megabytes(section), _minutes(section)),
        (_name(section, key) for key in ("queue", "account")),
    )
    queue, account = names
    each = Cluster(options=options).cores_per_task
    if cores is not None and cores % each:
        raise section.refusal("cores", f"a multiple of the {each} that `options` gives each task")
    return Cluster(cores, nodes, *limits, queue, account, options)


def _megabytes(section: Section) -> int | None:
    description = 'a size with its unit, such as "32GB" or "500MB"'
    if (text := section.get("memory", str, description)) is None:
        return None
    size = re.fullmatch(r"\s*(\d{1,12}(?:\.\d{1,12})?)\s*([kmgt])(?:i?b)?\s*", text, re.IGNORECASE | re.ASCII)
    if not size or not float(size[1]):
        raise section.refusal("memory", description)
    return math.ceil(float(size[1]) * MEGABYTES[size[2].lower()])


def _minutes(section: Section) -> int | None:
    """A bare number is refused: it is seconds elsewhere in study.toml, and minutes to Slurm."""
    if (given := section.values.get("time")) is None:
        return None
    try:
        if not isinstance(given, int | float):
            return math.ceil(seconds("time", given) / 60)
    except InputError:
        pass
    raise section.refusal("time", 'a time with its unit, such as "2h", "90m" or "1-12:00:00"')


def _name(section: Section, key: str) -> str | None:
    if (given := section.get(key, str | int, "a name")) is None:
        return None
    if isinstance(given, bool) or not (name := str(given).strip()) or not name.isprintable():
        raise section.refusal(key, "a name")
    return name
