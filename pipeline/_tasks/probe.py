"""Make a worker ready, and find out whether it can do this run's work."""

import numpy as np

from cardfair._batch import DERIVE, Batch, Flat
from cardfair._options import Options
from cardfair._solve import solve_batch
from pipeline._errors import PipelineError
from pipeline._location import Location
from pipeline._tasks.job import Job


def warm_up(options: Options) -> None:
    """Compile or load the kernels that every run with these options needs."""
    flat = Flat.single(np.array([1, 1, 3, 3, 4, 8]), np.array([10, 10]))
    solve_batch(Batch(flat, np.array([DERIVE], np.int8)), Options(fill=options.fill))


def probe(job: Job, inputs: list[Location], token: Location | None) -> None:
    """Raise unless this worker sees the same files as the driver.

    `token` is a file that the driver has just written; with one, the worker must write too.
    """
    import pipeline._tasks.solve  # noqa: F401

    try:
        if inputs and not any(location.stat() for location in inputs):
            raise FileNotFoundError(f"there is no {inputs[0]}")
    except OSError as error:
        raise PipelineError(f"it cannot reach the input: {error}") from None
    try:
        if (token or job.layout.results).stat() is None:
            raise FileNotFoundError(f"it does not see the driver's {job.layout.output}")
        if token:
            job.layout.staging.join("probe").write_bytes(b"")
    except OSError as error:
        raise PipelineError(f"it cannot reach the output: {error}") from None
    warm_up(job.settings.options)
