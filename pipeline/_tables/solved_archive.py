"""Look into the archive that an output was solved from, for `show` and `export`."""

import pyarrow.parquet as pq

from cardfair._interface import NO_LIMIT
from pipeline._archive.columns import Unreadable
from pipeline._archive.source import Source, reading
from pipeline._driver.sources import root_of
from pipeline._errors import PipelineError, UsageError
from pipeline._files.location import Location
from pipeline._output.store import Store
from pipeline._tables.reading.messages import printable
from pipeline._workflows.settings import Settings

_ADVICE = {"changed": "run it again", "gone": "if it has moved, give --input FOLDER"}


def footer(source: Source) -> pq.FileMetaData:
    try:
        with reading(), source.location.open() as file:
            return pq.read_metadata(file)
    except Unreadable as fault:
        raise unreadable(source.name, str(fault)) from None


def has_no_limit(source: Source, settings: Settings) -> bool:
    """Whether the capacities that were solved are those that `import` stores for no limit."""
    replaced = settings.capacity is not None or settings.capacities is not None
    return not replaced and NO_LIMIT in (footer(source).metadata or {})


def archive_root(store: Store, given: Location | None) -> Location:
    """The folder of the archive: where the user says that it has moved, or else where it was."""
    if given is None and not store.manifest.root and store.manifest.inputs:
        raise PipelineError(f"{store.layout.manifest} is missing or damaged; give --input")
    root = given or root_of(store.manifest, store.layout.output)
    if (entry := root.stat()) and not entry.is_folder:
        raise UsageError(f"{root} is a file; --input is the folder that holds the archive")
    return root


def out_of_reach(name: str, state: str) -> str:
    """`state` is "changed" or "gone"."""
    cause = f"the sizes are in {printable(name)}, which has {state} since it was solved"
    return f"{cause}; {_ADVICE[state]}"


def unreadable(name: str, cause: str) -> PipelineError:
    return PipelineError(printable(f"{name} cannot be read: {cause}"))
