"""A whole table of items in memory: the user's own rows, and what is solved of them."""

from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._interface import ItemRows
from pipeline._errors import PipelineError
from pipeline._tables.importers.number_type import one_column
from pipeline._tables.plans.cells import TEXT, as_text, is_text
from pipeline._tables.plans.page import Dialect
from pipeline._tables.progress import Progress
from pipeline._tables.reading.batches import ItemBatch
from pipeline._tables.reading.fleet import whole_column
from pipeline._tables.reading.formats.number_formats import as_shown, changes_meaning
from pipeline._tables.reading.inputs import Inputs


class UserTable(NamedTuple):
    rows: pa.Table
    item_rows: NDArray[np.int64]  # all rows but those of totals
    items: ItemRows  # this and `keys` have an entry for each of `item_rows`
    keys: list[pa.Array]
    key_names: list[str]
    key_columns: list[int]  # in `rows`; none if the files differ in their columns
    stems: list[str]  # by file
    items_in_file: list[int]
    dialect: Dialect
    number_columns: list[int]
    formats: dict[int, pa.Array]  # the number formats that a workbook gives the cells of a column

    def shown_keys(self, items: NDArray[np.int64]) -> list[pa.Array | pa.ChunkedArray]:
        """Dates are grouped as text, but a spreadsheet must find the same cell on both sheets."""
        keys = [key.take(items) for key in self.keys]
        for index, cells in enumerate(map(self.rows.column, self.key_columns)):
            if pa.types.is_temporal(cells.type):
                keys[index] = cells.take(self.item_rows[items])
        return keys

    def as_shown(self) -> pa.Table:
        """For text: a sheet's 50% and 02134 stay so, where 0.5 and 2134 would mean other things."""
        rows = self.rows
        for position, formats in self.formats.items():
            if any(map(changes_meaning, formats.drop_null().unique().to_pylist())):
                cells = (
                    t for part in rows.column(position).chunks for t in as_text(part).to_pylist()
                )
                shown = pa.array(map(as_shown, cells, formats.to_pylist()), TEXT)
                rows = rows.set_column(position, rows.field(position).name, shown)
        return rows

    def with_numbers(self) -> pa.Table:
        """For formats with types: a column that was read as numbers becomes numbers, unless some
        cell would lose by it, as 007, 12 kg or 1,000 would."""
        rows, mark = self.rows, self.dialect.mark
        plain = rf"^((0|[1-9][0-9]*)([{mark}][0-9]+)?)?$"
        for position in self.number_columns:
            cells = rows.column(position)
            if not is_text(cells.type):
                continue
            cells = pc.ascii_trim(cells.cast(TEXT), " ")
            short = pc.less_equal(pc.binary_length(cells), 15)
            if pc.all(pc.and_(short, pc.match_substring_regex(cells, plain))).as_py():
                whole = not pc.any(pc.match_substring(cells, mark)).as_py()
                cells = pc.if_else(
                    pc.equal(cells, ""), None, pc.replace_substring(cells, mark, ".")
                )
                numbers = cells.cast(pa.int64() if whole else pa.float64())
                rows = rows.set_column(position, rows.field(position).name, numbers)
        return rows


def read_user_table(tables: Inputs, files: int, progress: Progress) -> UserTable:
    batches: list[ItemBatch] = []
    pieces, stems, counts, read = [], [], [], []
    for number, items in enumerate(tables.items()):
        start = len(batches)
        for batch in items.batches(rows=True):
            batches.append(batch)
            progress("Reading", (number + batch.done) / files)
        if count := sum(len(batch.sizes) for batch in batches[start:]):
            read.append(items)
        name = items.table.source.name
        pieces.append(
            pa.Table.from_batches([b.rows for b in batches[start:]], items.table.schema())
        )
        stems.append(items.table.source.stem)
        counts.append(count)
    if not read:
        raise PipelineError(f"{name}: no rows below the header")

    first = read[0]
    name, rows = first.table.source.name, _stacked(pieces)
    kept = [np.full(len(b.sizes), True) if b.is_item is None else b.is_item for b in batches]
    values = None if first.value is None else [batch.values for batch in batches]
    item_rows = ItemRows(
        one_column([batch.sizes for batch in batches], "sizes", name),
        None if first.quantity is None else np.concatenate([b.quantities for b in batches]),
        values and one_column(values, "values", name),
        whole_column([batch.allowed for batch in batches]),
    )
    numbers = {at for at in (first.size, first.quantity, first.value) if at is not None}
    formatted = {column for batch in batches for column in batch.formats}
    alike = all(piece.column_names == rows.column_names for piece in pieces)
    # One column shows no separator, and a spreadsheet with decimal commas expects semicolons.
    separator = ";" if rows.num_columns == 1 and first.mark == "," else first.table.separator
    return UserTable(
        rows=rows,
        item_rows=np.flatnonzero(np.concatenate(kept)),
        items=item_rows,
        keys=[_key(arrays) for arrays in zip(*(batch.keys for batch in batches), strict=True)],
        key_names=[first.table.header[position] for position in first.keys],
        key_columns=list(first.keys) if alike else [],
        stems=stems,
        items_in_file=counts,
        dialect=Dialect(separator, first.mark),
        number_columns=sorted(numbers) if alike and first.table.is_text else [],
        formats={at: _formats(batches, at) for at in formatted if alike},
    )


def _formats(batches: list[ItemBatch], column: int) -> pa.Array:
    parts = (batch.formats.get(column) or [None] * len(batch.rows or ()) for batch in batches)
    return pa.array(chain.from_iterable(parts), TEXT)


def _key(arrays: tuple[pa.Array, ...]) -> pa.Array:
    whole = all(pa.types.is_int64(array.type) for array in arrays)
    return pa.concat_arrays(list(arrays)) if whole else whole_column(arrays)


def _stacked(pieces: list[pa.Table]) -> pa.Table:
    if all(piece.schema.equals(pieces[0].schema) for piece in pieces):
        return pa.concat_tables(pieces)
    try:
        return pa.concat_tables(pieces, promote_options="permissive")
    except pa.ArrowException as error:
        raise PipelineError(f"the files do not make one table: {error}") from None
