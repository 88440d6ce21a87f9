"""Find the rows whose path holds those of other rows, as the folders in a listing by `du` do."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cached_property

from cardfair._interface import roles
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.rows.table import Table

Sizes = Callable[[Chunk], list[Decimal | None]]

_HERE = "."
_TITLES = ("path", "file", "folder", "directory", "dir")


class Folders:
    """The paths are in the column `name`, or one called so. `sizes` reads those of a chunk."""

    def __init__(self, table: Table, name: int | None, sizes: Sizes, wanted: bool) -> None:
        self._table, self._sizes = table, sizes
        self._parents: set[str] = set()
        columns = [*roles.matching(_TITLES, table.header), *([] if name is None else [name])]
        self._column = next((i for i in columns if wanted and _are_paths(table.sample(i))), -1)
        for chunk in table.chunks([self._column]) if self._column >= 0 else ():
            found = set(map(_parent, self._paths(chunk)))
            while found := found - self._parents - {""}:
                self._parents |= found
                found = set(map(_parent, found))

    def rows(self, chunk: Chunk) -> set[int]:
        paths = self._paths(chunk) if self._parents else ()
        return {row for row, path in enumerate(paths) if path in self._parents}

    @cached_property
    def are_totals(self) -> bool:
        """Whether each is as large as any row in it, which a package's time, say, need not be."""
        own: dict[str, Decimal] = {}
        largest = defaultdict[str, Decimal](Decimal)
        for chunk in self._table.chunks([self._column, self._table.key]):
            for path, size in zip(self._paths(chunk), self._sizes(chunk), strict=True):
                largest[_parent(path)] = max(largest[_parent(path)], size or Decimal())
                if path in self._parents:
                    own[path] = size or Decimal()
        return all(size >= largest[path] for path, size in own.items())

    def _paths(self, chunk: Chunk) -> Iterator[str]:
        texts = (text.strip().replace("\\", "/") for text in chunk.texts(self._column))
        return (text.rstrip("/") or text[:1] for text in texts)


def _are_paths(cells: list[str]) -> bool:
    """Neither categories, which repeat, nor dates."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    has_path = re.search(r"(?m)^\.$|^(?![0-9/]+(?: .*)?$).*[/\\]", "\n".join(filled))
    return len(set(filled)) == len(filled) and bool(has_path)


def _parent(path: str) -> str:
    """Empty at the top."""
    above, slash, name = path.rpartition("/")
    return "" if name in ("", _HERE, "..") else above or slash or _HERE
