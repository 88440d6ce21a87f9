"""Write a whole file or nothing, on a local disk or behind a URL."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from pipeline._errors import UsageError
from pipeline._files import local
from pipeline._files.location import Location
from pipeline._files.url import is_url
from pipeline._interrupts import remove_if_killed


def atomic_write(path_or_url: str) -> contextlib.AbstractContextManager[BinaryIO]:
    """A file that takes the given name when the block ends, or vanishes if the block raises.

    Parent folders are created. Until then the name keeps its old content, and the new content
    has a name that starts with a dot, which dataset readers skip.
    """
    if path_or_url.endswith(("/", os.sep)):
        raise UsageError("that is the name of a folder, as it ends in /; give the name of a file")
    if is_url(name := path_or_url.removeprefix("file://")):
        return _spooled(Location(name))
    path = Path(name).expanduser()
    return local.writing(path, _temporary_in(path.parent))


def _temporary_in(folder: Path) -> Path:
    temporary = folder / local.temporary_name()
    remove_if_killed(str(temporary))
    return temporary


@contextlib.contextmanager
def _spooled(target: Location) -> Iterator[BinaryIO]:
    target.require_writable()
    with contextlib.suppress(OSError):
        target.stat()  # refuses an unknown scheme before the work is done
    # fsspec's own buffered files publish when collected, even after an error.
    with tempfile.TemporaryDirectory(prefix="cardfair-") as folder:
        spool = _temporary_in(Path(folder))
        with spool.open("wb") as file:
            yield file
        target.upload(str(spool))
