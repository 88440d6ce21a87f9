"""Read a table with one item a row."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from cardfair import InvalidInstance
from cardfair._interface import Tags, inside_brackets, roles
from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.batches import ItemBatch
from pipeline._tables.reading.cells.amounts import Amounts, Scale
from pipeline._tables.reading.cells.unit_names import is_known
from pipeline._tables.reading.cells.units import Sample, Units
from pipeline._tables.reading.columns import GROUP, QUANTITY, VALUE
from pipeline._tables.reading.limits import MOST_COPIES, MOST_ITEMS, check_count
from pipeline._tables.reading.messages import at, quoted
from pipeline._tables.reading.rows.chunk import Chunk, Values, as_list
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.rows.totals import Totals
from pipeline._tables.reading.source import tidy
from pipeline._wording import counted


class ItemTable:
    def __init__(self, table: Table, keys: Sequence[str], scale: Scale, tags: Tags | None) -> None:
        self.table, self.size, self._tags = table, table.key, tags
        reading = table.reading
        self.keys = [table.require(GROUP.named(key)) for key in keys]
        self.quantity, self.value, self.allowed = (
            table.require(column) if column else None
            for column in (reading.quantity, reading.value, reading.allowed)
        )
        self._taken = (self.size, self.quantity, self.value, self.allowed)
        self._sizes = Amounts(table.numbers(self.size), scale)
        self._check_first_size()
        note, taken = table.source.note, (*self._taken, *self.keys)
        for title in table.unread(QUANTITY, taken) if self.quantity is None else ():
            note(roles.unread_counts(title, "item", QUANTITY.flag), table.name)
        could_use_values = self.value is None and reading.goal == "fair"
        for title in table.unread(VALUE, taken) if could_use_values else ():
            note(roles.unread_values(title, VALUE.flag), table.name)

    @property
    def mark(self) -> str:
        """The decimal mark, which is known once the sizes are read."""
        return self._sizes.numbers.mark or ("," if self.table.separator == ";" else ".")

    def _check_first_size(self) -> None:
        table = self.table
        first = next(iter(table.sample(self.size)), "")
        inside = inside_brackets(first)
        if is_known(inside or tidy(first)):
            problem = PipelineError(
                f"{quoted(tidy(first))} is not a number; if this line gives the units, delete it "
                f"and name them in the header, as in {quoted(f'size ({inside or tidy(first)})')}"
            )
            raise next(table.chunks([self.size])).failure(problem, 0, self.size)
        if inside is not None and (not inside or "," in inside or first.startswith("[")):
            raise UsageError(
                f"{table.name}: {table.title(self.size)} holds lists, not one size a row; for one "
                "instance a row, use `cardfair run`, after `cardfair import` if it is not Parquet"
            )

    def batches(self, *, rows: bool = False) -> Iterator[ItemBatch]:
        return map(ItemBatch.in_arrow, self.read(rows=rows))

    def read(self, *, rows: bool = False) -> Iterator[ItemBatch]:
        """With `rows` the user gets all columns back, so a guess at the names needs no note."""
        table = self.table
        if rows and table.titles:
            above = counted(table.titles, "row")
            table.source.note(f"the plan leaves out {above} above the header", table.name)
        name = table.name_column(table.reading.name, self._taken, self.keys, say=not rows)
        used = [i for i in (*self._taken, name, *self.keys) if i is not None]
        chunks = table.chunks(range(len(table.header)) if rows else list(dict.fromkeys(used)))
        totals = Totals(table, self._sizes, name, self.allowed, "an item")
        read_quantities, read_values = self._quantity_reader(), self._value_reader()
        for whole, skipped in totals.mark(chunks):
            chunk = whole.without(skipped)
            yield ItemBatch(
                table.as_typed(whole) if rows else None,
                table.number_formats(whole) if rows else {},
                [i not in skipped for i in range(len(whole))] if skipped else None,
                chunk.lines,
                chunk.amounts(self.size, self._sizes),
                None if name is None else chunk.names(name),
                read_quantities(chunk),
                read_values(chunk),
                self._allowed(chunk),
                [chunk.keys(key) for key in self.keys],
                chunk.done,
            )

    def _quantity_reader(self) -> Callable[[Chunk], Values | None]:
        if (column := self.quantity) is None:
            return lambda _: None
        numbers, copies = self.table.numbers(column), 0

        def read(chunk: Chunk) -> Values:
            nonlocal copies
            counts = chunk.counts(
                column, lambda cell: check_count(numbers.count(cell), MOST_ITEMS, "items")
            )
            copies += sum(as_list(counts))
            with at(self.table.name):
                check_count(copies, MOST_COPIES, "or more items")
            return counts

        return read

    def _value_reader(self) -> Callable[[Chunk], Values | None]:
        if (column := self.value) is None:
            return lambda _: None
        scale = Units(Sample(self.table.sample(column))).sizes
        amounts = Amounts(self.table.numbers(column), scale)
        return lambda chunk: chunk.amounts(column, amounts)

    def _allowed(self, chunk: Chunk) -> Values | None:
        if self.allowed is None or (tags := self._tags) is None:
            return None

        @lru_cache
        def read(cell: str) -> list[str] | None:
            try:
                return tags.read(self.table.source.text(cell))
            except InvalidInstance as error:
                raise PipelineError(str(error)) from None

        return chunk.words(self.allowed, read)
