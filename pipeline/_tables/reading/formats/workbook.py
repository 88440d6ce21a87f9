"""A table on a sheet of a workbook."""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from pipeline._errors import PipelineError
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats import workbook_loader
from pipeline._tables.reading.formats.sheets import Sheet
from pipeline._tables.reading.formats.typed_table import TypedTable, as_text
from pipeline._tables.reading.formats.workbook_loader import Grid
from pipeline._tables.reading.limits import WORKBOOK_MEMORY, in_mib
from pipeline._tables.reading.messages import at, printable, quoted
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.rows.header import (
    ROWS_SEARCHED,
    Row,
    adopt,
    by_name,
    not_found,
    without_name,
)
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import Source
from pipeline._wording import counted

_START = "import sys; sys.path.insert(0, sys.argv[1]); from {} import main; main(sys.argv[2])"


class SheetTable(TypedTable):
    def __init__(self, source: Source, key: Column, reading: Reading, grid: Grid) -> None:
        super().__init__(source, reading)
        self.sheet, self.name = grid.name, f"{source.name}, sheet {quoted(grid.name)}"
        self._grid, self.length = grid, max(grid.rows, default=0)
        with at(self.name):
            if grid.problem or not (rows := _first_rows(grid)):
                raise PipelineError(grid.problem or "the sheet is empty")
            header = by_name(rows, key)
            if not (header and header.is_sure(reading.header)):
                header = without_name(rows, key, reading.header) or header
            if not header:
                raise not_found(key, [rows])
        adopt(self, header, key)
        self._skip = header.lines
        if hidden := [line for line in grid.hidden_rows if line > self._skip]:
            source.note(
                f"{self.name}: {counted(len(hidden), 'hidden row')}, such as row {hidden[0]}, "
                "will be read like the others"
            )

    def place(self, line: int) -> str:
        return f"{self.name}, row {line}"

    def number_formats(self, chunk: Chunk) -> dict[int, list[str | None]]:
        return {
            column: [codes[line - 1] if line <= len(codes) else None for line in chunk.lines]
            for column, codes in self._grid.formats.items()
        }

    def records(self) -> Iterator[tuple[int, list[Any]]]:
        # A cell that is merged down several rows holds for each; but a size counts once.
        merged: dict[int, list[tuple[int, Any]]] = {}
        for column, first, last in self._grid.merged:
            if column != self.key and first > self._skip:
                value = self._grid.rows[first][column]
                for line in range(first + 1, last + 1):
                    merged.setdefault(line, []).append((column, value))
        for line, row in self._grid.rows.items():
            if line <= self._skip:
                continue
            if line in merged:
                row = row.copy()
                for column, value in merged[line]:
                    row[column] = value
            yield line, row


def open_sheet(source: Source, key: Column, reading: Reading, sheet: Sheet) -> Table:
    grids = {grid.name: grid for grid in _load(source)}
    if sheet.given is not None:
        return SheetTable(source, key, reading, grids[sheet.named(source, list(grids))])
    used = [grid for grid in grids.values() if grid.problem or grid.rows]
    if not used:
        raise PipelineError(f"{source.name}: the workbook is empty")
    names = [grid.name for grid in used if grid.visible] or [grid.name for grid in used]

    def has_key(name: str) -> bool:
        header = by_name(_first_rows(grids[name]), key)
        return bool(grids[name].problem or (header and header.below))

    return SheetTable(source, key, reading, grids[sheet.detected(source, names, key, has_key)])


def _first_rows(grid: Grid) -> list[Row]:
    rows = islice(grid.rows.items(), ROWS_SEARCHED)
    return [Row(line, line, list(map(as_text, row))) for line, row in rows]


@lru_cache(maxsize=1)  # the items and the knapsacks may be sheets of one workbook
def _load(source: Source) -> list[Grid]:
    """The library runs in a process of its own: it cannot be interrupted, and it aborts when a
    damaged or hostile file exhausts its memory."""
    root = str(Path(__file__).parents[4])
    command = [sys.executable, "-P", "-c", _START.format(workbook_loader.__name__)]
    done = subprocess.run(
        [*command, root, source.path], stdin=subprocess.DEVNULL, capture_output=True, check=False
    )
    if done.returncode:
        raise PipelineError(
            f"{source.name}: the workbook is damaged, or needs more memory than the limit of "
            f"{in_mib(WORKBOOK_MEMORY)}; save the sheet as CSV"
        )
    loaded: list[Grid] | str = pickle.loads(done.stdout)
    if isinstance(loaded, str):
        raise PipelineError(f"{source.name}: {printable(loaded)}")
    return loaded
