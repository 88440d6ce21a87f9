"""The public functions. They import the pipeline on their first call."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from cardfair._interface import Options
from pipeline._errors import UsageError
from pipeline._outcomes import RunOutcome, Verification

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
    place_all: bool = Options.place_all,
    balance: bool = Options.balance,
    objective: str = Options.objective,
    goal: str = Options.goal,
    knapsacks: int | None = None,
    capacities: Any = None,
    columns: Mapping[str, str] | None = None,
    workers: int | None = None,
    timeout: float | None = None,
    overwrite: bool = False,
    prune: bool = False,
    repair: bool = False,
) -> RunOutcome:
    """Solve what `output` still lacks of the archive `input`, and write the summary.

    The arguments are the flags of `cardfair run`. `columns` maps our column names to the
    archive's, and `capacities` is a list or one number. A `client` is used and left open. Without
    one a local cluster is started.

    Raises PipelineError, or its subclasses UsageError and OutputBusy. Bad input raises nothing;
    the outcome counts it.
    """
    from pipeline._driver import run as driver
    from pipeline._files.location import Location
    from pipeline._workflows.request import Request
    from pipeline._workflows.settings import Cluster, Settings

    if not isinstance(input, str | bytes | os.PathLike):
        raise UsageError(
            f"input must be a path or URL, not a {type(input).__name__}; "
            "cardfair.solve_table solves a table in memory"
        )
    solve = {"method": method, "improve": improve, "time_limit": time_limit, "objective": objective}
    solve |= {"fill": fill, "place_all": place_all, "balance": balance, "goal": goal}
    solve["knapsacks"] = knapsacks
    solve["capacities" if isinstance(capacities, Iterable) else "capacity"] = capacities
    settings, cluster = Settings.of(solve, columns), Cluster(workers=workers, timeout=timeout)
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
    from pipeline._files.location import Location
    from pipeline._workflows.settings import Cluster

    root = None if input is None else Location(input)
    return driver.verify(Location(output), root, Cluster(workers=workers, timeout=timeout), client)
