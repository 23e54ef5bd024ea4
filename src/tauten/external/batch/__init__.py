"""An attempt as a batch job.

PSI/J and submitit are not used. The first fails running jobs when the controller is away for half a minute,
and cannot find a job whose id was never recorded. The second knows no job's state without `sacct`.
"""

from tauten.external.batch.jobs import cancel, clear, follow, launch, refuse_strays
from tauten.external.batch.losses import Losses, Lost
from tauten.external.batch.papers import BEGUN, Job, job_in
from tauten.external.batch.requests import Cluster, owned_option
from tauten.external.batch.scheduler import Scheduler
from tauten.external.batch.slurm import require

__all__ = [
    "BEGUN",
    "Cluster",
    "Job",
    "Losses",
    "Lost",
    "Scheduler",
    "cancel",
    "clear",
    "follow",
    "job_in",
    "launch",
    "owned_option",
    "refuse_strays",
    "require",
]
