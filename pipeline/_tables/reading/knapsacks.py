"""Read the knapsacks: from flags, or from a table with one knapsack, or several alike, a row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cardfair._interface import read_words, roles
from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.batches import KnapsackBatch
from pipeline._tables.reading.cells.amounts import Amounts, Scale
from pipeline._tables.reading.cells.numbers import Numbers
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import COUNT, GROUP, LABEL, QUANTITY
from pipeline._tables.reading.limits import check_knapsacks
from pipeline._tables.reading.rows.chunk import Chunk, Values
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.rows.totals import Totals


def from_flags(reading: Reading, scale: Scale) -> KnapsackBatch:
    cells = reading.capacities or [*filter(None, [reading.capacity_of_each])]
    try:
        capacities = list(map(Amounts(Numbers("."), scale).read, cells))
    except PipelineError as error:
        raise UsageError(f"--capacities: {error}") from None
    counts = None if reading.capacities else [1 if reading.as_needed else reading.m]
    labels = [None] * len(counts or capacities) if reading.allowed else None
    return KnapsackBatch(capacities or None, counts, labels=labels)


class KnapsackTable:
    def __init__(self, table: Table, key_names: Sequence[str | None] | None) -> None:
        """`key_names` are the items' group columns, as their header has them; None for a single
        instance."""
        self.table, reading = table, table.reading
        # Which of `key_names` this table has; None if it has the groups' ids instead.
        self.shared_keys: tuple[int, ...] | None = ()
        self._keys: list[int] = []
        if key_names is not None:
            self._find_keys(key_names)
        self._count = table.find(reading.count)
        label = table.require(reading.label) if reading.label else None
        taken = (table.key, self._count, label)
        self._name = table.name_column(reading.knapsack_name, taken, self._keys)
        if label is None and reading.allowed and table.find(LABEL) not in self._keys:
            label = table.find(LABEL)
        self._label = label
        for title in table.unread(QUANTITY, [*taken, *self._keys]) if self._count is None else ():
            table.source.note(roles.unread_counts(title, "knapsack", COUNT.flag), table.name)

    def _find_keys(self, key_names: Sequence[str | None]) -> None:
        table, given = self.table, self.table.reading.id
        if given.given is None:
            columns = [replace(GROUP, usual=(name,) if name else ()) for name in key_names]
            found = {i: at for i, c in enumerate(columns) if (at := table.find(c)) is not None}
            self.shared_keys, self._keys = tuple(found), list(found.values())
        if (
            not self._keys
            and (at := table.find(replace(given, usual=roles.INSTANCE_ID))) is not None
        ):
            self.shared_keys, self._keys = None, [at]

    def read(self, scale: Scale) -> Iterator[KnapsackBatch]:
        table = self.table
        used = [i for i in (table.key, self._count, self._label, self._name) if i is not None]
        amounts = Amounts(table.numbers(table.key), scale)
        totals = Totals(table, amounts, self._name, self._label, "a knapsack")
        numbers = table.numbers(table.key if self._count is None else self._count)
        for whole, skipped in totals.mark(table.chunks(list(dict.fromkeys(used + self._keys)))):
            chunk = whole.without(skipped)
            yield KnapsackBatch(
                chunk.amounts(table.key, amounts),
                None
                if self._count is None
                else chunk.counts(self._count, lambda cell: check_knapsacks(numbers.count(cell))),
                None if self._name is None else chunk.names(self._name),
                self._labels(chunk) if table.reading.allowed else None,
                [chunk.keys(key) for key in self._keys],
            )
        if table.sample(table.key) == []:
            raise PipelineError(f"{table.name}: no knapsacks")

    def _labels(self, chunk: Chunk) -> Values:
        if self._label is None:
            return [None] * len(chunk)
        return chunk.words(self._label, lambda cell: read_words(self.table.source.text(cell)))
