"""Many runs, on local processes or on a Dask cluster, in a folder from which they resume."""

from changeover.experiments.batch.deciding import Verdicts, batch_dominance
from changeover.experiments.batch.solving import BatchResult, batch
from changeover.experiments.batch.summary import MethodSummary, RunRow
from changeover.experiments.batch.verdicts import RuleSummary, VerdictRow

__all__ = [
    "BatchResult",
    "MethodSummary",
    "RuleSummary",
    "RunRow",
    "VerdictRow",
    "Verdicts",
    "batch",
    "batch_dominance",
]
