"""The public functions. They import the pipeline on their first call."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from cardfair._model.options import Options
from pipeline._files.location import Location
from pipeline._outcomes import RunOutcome, Verification
from pipeline._workflows.request import Request
from pipeline._workflows.settings import Cluster, Settings

if TYPE_CHECKING:
    from distributed import Client

Path = str | os.PathLike[str]


def run(
    input: Path,
    output: Path,
    *,
    client: "Client | None" = None,
    method: str = Options.method,
    improve: str = Options.improve,
    time_limit: float = Options.time_limit,
    fill: bool = Options.fill,
    columns: Mapping[str, str] | None = None,
    workers: int | None = None,
    timeout: float | None = None,
    overwrite: bool = False,
    prune: bool = False,
    repair: bool = False,
) -> RunOutcome:
    """Solve what `output` still lacks of the archive `input`, and write the summary.

    The arguments are the flags of `cardfair run`. `columns` maps our column names to the
    archive's. A `client` is used and left open. Without one a local cluster is started, so a
    calling script needs an `if __name__ == "__main__"` guard.

    Raises PipelineError, or its subclasses UsageError and OutputBusy. Bad input raises nothing;
    the outcome counts it.
    """
    from pipeline._driver import run as driver

    options = {"method": method, "improve": improve, "time_limit": time_limit, "fill": fill}
    settings, cluster = Settings.of(options, columns), Cluster(workers=workers, timeout=timeout)
    request = Request(
        Location(input), Location(output), settings, cluster, overwrite, prune, repair
    )
    return driver.run(request, client)


def submit(
    workflow: Path, *, client: "Client | None" = None, overwrite: bool = False, repair: bool = False
) -> RunOutcome:
    """Do the run that a workflow file describes; on `client`, if given, and not its cluster."""
    from pipeline._driver import run as driver
    from pipeline._workflows.workflow import read_workflow

    return driver.run(read_workflow(workflow).request(overwrite, repair), client)


def verify(
    output: Path,
    *,
    client: "Client | None" = None,
    input: Path | None = None,
    workers: int | None = None,
    timeout: float | None = None,
) -> Verification:
    """Recheck every stored row against its input. `input` is the archive's folder, if it moved."""
    from pipeline._driver import verify as driver

    root = None if input is None else Location(input)
    return driver.verify(Location(output), root, Cluster(workers=workers, timeout=timeout), client)
