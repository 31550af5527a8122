"""Many runs, on local processes or on a Dask cluster, in a folder from which they resume."""

from changeover.experiments.batch.solving import BatchResult, batch
from changeover.experiments.batch.summary import MethodSummary, RunRow

__all__ = ["BatchResult", "MethodSummary", "RunRow", "batch"]
