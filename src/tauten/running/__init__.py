"""The loop that keeps workers busy."""

from tauten.running.executors import dask_client
from tauten.running.failures import by_kind
from tauten.running.folders import LENIENT, Folders
from tauten.running.functions import optimize
from tauten.running.loop import MAX_BUDGET, MAX_WORKERS, PATIENCE, Loop
from tauten.running.starts import Starts, accept_start, begin_with, read_starts
from tauten.running.stopping import Ending, Stop, outlook, seconds
from tauten.running.tidying import folder_of, tidy

__all__ = [
    "LENIENT",
    "MAX_BUDGET",
    "MAX_WORKERS",
    "PATIENCE",
    "Ending",
    "Folders",
    "Loop",
    "Starts",
    "Stop",
    "accept_start",
    "begin_with",
    "by_kind",
    "dask_client",
    "folder_of",
    "optimize",
    "outlook",
    "read_starts",
    "seconds",
    "tidy",
]
