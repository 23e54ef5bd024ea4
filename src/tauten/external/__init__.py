"""Another program as a simulator: its templates, its protocol, its process and its outputs."""

from tauten.external import advice
from tauten.external.activity import LOGS, Activity, activity, end_of_log
from tauten.external.batch import Cluster, Job, job_in, owned_option
from tauten.external.functions import Function, Returned
from tauten.external.inputs import Inputs
from tauten.external.patterns import Pattern
from tauten.external.program import Program
from tauten.external.protocols import Dakota, Exchange, Named, Nomad
from tauten.external.readers import TAKES, Reader
from tauten.external.regexes import compiled
from tauten.external.results import Collector, Result, supplies
from tauten.external.supervisor import STDOUT
from tauten.external.tables import Column
from tauten.external.verdicts import Signs

__all__ = [
    "LOGS",
    "STDOUT",
    "TAKES",
    "Activity",
    "Cluster",
    "Collector",
    "Column",
    "Dakota",
    "Exchange",
    "Function",
    "Inputs",
    "Job",
    "Named",
    "Nomad",
    "Pattern",
    "Program",
    "Reader",
    "Result",
    "Returned",
    "Signs",
    "activity",
    "advice",
    "compiled",
    "end_of_log",
    "job_in",
    "owned_option",
    "supplies",
]
