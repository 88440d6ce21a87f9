"""Solve Parquet archives of instances on a Dask cluster."""

from pipeline._api import run, submit, verify
from pipeline._errors import OutputBusy, PipelineError, UsageError
from pipeline._outcomes import RunOutcome, Verification

__all__ = [
    "OutputBusy",
    "PipelineError",
    "RunOutcome",
    "UsageError",
    "Verification",
    "run",
    "submit",
    "verify",
]
