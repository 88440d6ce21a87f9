"""Make a worker ready, and find out whether it can do this run's work."""

import itertools
import pkgutil
from dataclasses import asdict, replace
from typing import Any

import cardfair
from cardfair._interface import Options, sharing
from pipeline._archive.reader import Reader, Span
from pipeline._errors import PipelineError
from pipeline._files import session
from pipeline._files.location import Location
from pipeline._worker.job import Job


def warm_up(options: Options) -> None:
    """Load what every run with these options needs."""
    settings = asdict(replace(options, method="linear", improve="search"))
    values = [1] * 6 if options.objective == "value" else None
    cardfair.solve([1, 1, 3, 3, 4, 8], [10, 10], values=values, **settings)


def take_kernels(
    offered: list[Any], files: dict[str, bytes], then: str, arguments: tuple[Any, ...]
) -> list[Any] | None:
    """Keep the driver's `files`, and ask for more. Once none is wanted, call "module:function"."""
    sharing.accept(files)
    if (wanted := sharing.wanted(offered)) is None:
        pkgutil.resolve_name(then)(*arguments)
    return wanted


def _read_fault(location: Location) -> str | None:
    try:
        location.open().close()
    except OSError as error:
        return str(error)
    return None


def probe(
    job: Job, inputs: list[Location], token: Location | None, host_keys: dict[str, bytes]
) -> None:
    """Raise unless this worker sees the same files as the driver.

    `token` is a file that the driver has just written; with one, the worker must write too.
    `host_keys` are those that the driver has accepted.
    """
    import pipeline._worker.solve  # noqa: F401

    session.forget_outages()  # of an earlier run
    session.host_keys.update(host_keys)
    faults = list(itertools.takewhile(bool, map(_read_fault, inputs)))
    if inputs and len(faults) == len(inputs):  # one that is missing may just have been taken away
        raise PipelineError(f"it cannot reach the input: {faults[0]}")
    try:
        if (token or job.layout.results).stat() is None:
            raise FileNotFoundError(f"it does not see the driver's {job.layout.output}")
        if token:
            job.layout.staging.join("probe").write_bytes(b"")
    except OSError as error:
        raise PipelineError(f"it cannot reach the output: {error}") from None
    warm_up(job.settings.options)


def read_only(job: Job, span: Span) -> None:
    """Read rows and solve nothing, to learn which of the two kills a worker."""
    for _ in Reader(job.settings).chunks([span]):
        pass
