"""Read the knapsacks: from flags, or from a table with one knapsack, or several alike, a row."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.batches import KnapsackBatch
from pipeline._tables.reading.cells.amounts import Amounts, Scale
from pipeline._tables.reading.cells.lists import read_words
from pipeline._tables.reading.cells.numbers import Numbers
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import COUNT, GROUP, QUANTITY
from pipeline._tables.reading.limits import check_knapsacks
from pipeline._tables.reading.messages import at, quoted
from pipeline._tables.reading.rows.chunk import Chunk, Values, as_list
from pipeline._tables.reading.rows.names import name_column
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.rows.totals import Totals
from pipeline._tables.reading.source import tidy


def from_flags(reading: Reading, scale: Scale) -> KnapsackBatch:
    cells = reading.capacities or [*filter(None, [reading.capacity_of_each])]
    try:
        capacities = list(map(Amounts(Numbers("."), scale).read, cells))
    except PipelineError as error:
        raise UsageError(f"--capacities: {error}") from None
    m = None if reading.capacities else reading.m
    if reading.allowed is None:
        return KnapsackBatch(capacities or None, None if m is None else [m])
    tags = [[str(i + 1)] for i in range(m or len(capacities))]
    return KnapsackBatch(capacities * (m or 1) or None, tags=tags)


class KnapsackTable:
    def __init__(self, table: Table, key_names: Sequence[str | None] | None) -> None:
        """`key_names` are the items' group columns, as their header has them; None for a single
        instance."""
        self.table, reading = table, table.reading
        self.shared_keys: tuple[int, ...] = ()  # which of `key_names` this table has
        self._keys: list[int] = []
        self.has_id = False
        if key_names is not None:
            self._find_keys(key_names)
        self._count = table.find(reading.count)
        self._label = table.require(reading.label) if reading.label else None
        taken = (table.key, self._count, self._label)
        self._name = name_column(table, reading.knapsack_name, taken, self._keys)
        for column in QUANTITY.matches(table.header)[:1] if self._count is None else ():
            if column not in taken:
                table.source.note(
                    f"each row is one knapsack; if {table.title(column)} says how many there are, "
                    f"give {COUNT.flag} {quoted(tidy(table.header[column]))}",
                    table.name,
                )

    def _find_keys(self, key_names: Sequence[str | None]) -> None:
        table, given = self.table, self.table.reading.id
        if given.given is None:
            columns = [replace(GROUP, usual=(name,) if name else ()) for name in key_names]
            found = {i: at for i, c in enumerate(columns) if (at := table.find(c)) is not None}
            self.shared_keys, self._keys = tuple(found), list(found.values())
        if not self._keys:
            column = table.find(replace(given, usual=("instance_id",)))
            self.has_id, self._keys = column is not None, [] if column is None else [column]

    def read(self, scale: Scale) -> Iterator[KnapsackBatch]:
        table = self.table
        used = [i for i in (table.key, self._count, self._label, self._name) if i is not None]
        amounts = Amounts(table.numbers(table.key), scale)
        totals = Totals(table, amounts, self._label)
        numbers = table.numbers(table.key if self._count is None else self._count)
        seen: Counter[tuple[object, ...]] = Counter()  # the knapsacks of each group so far
        for whole, skipped in totals.mark(table.chunks(list(dict.fromkeys(used + self._keys)))):
            chunk = whole.without(skipped)
            rows = KnapsackBatch(
                chunk.amounts(table.key, amounts),
                None
                if self._count is None
                else chunk.counts(self._count, lambda cell: check_knapsacks(numbers.count(cell))),
                None if self._name is None else chunk.names(self._name),
                keys=[chunk.keys(key) for key in self._keys],
            )
            if table.reading.allowed or (rows.counts is not None and rows.names is not None):
                rows = self._one_by_one(rows, chunk, seen)
            yield rows
        if table.sample(table.key) == []:
            raise PipelineError(f"{table.name}: no knapsacks")

    def _one_by_one(
        self, rows: KnapsackBatch, chunk: Chunk, seen: Counter[tuple[object, ...]]
    ) -> KnapsackBatch:
        """A row for each knapsack, with its own name and tags."""
        counts = [1] * len(chunk) if rows.counts is None else as_list(rows.counts)
        with at(self.table.name):
            check_knapsacks(sum(counts))
        kinds = [""] * len(chunk) if rows.names is None else as_list(rows.names)
        labels = [""] * len(chunk) if self._label is None else as_list(chunk.names(self._label))
        keys = [as_list(key) for key in rows.keys]
        picks, names, tags = [], [], []
        for i, (count, kind, cell) in enumerate(zip(counts, kinds, labels, strict=True)):
            group, shared = tuple(key[i] for key in keys), read_words(cell) if cell else []
            for copy in range(count):
                seen[group] += 1
                picks.append(i)
                names.append(f"{kind} {copy + 1}" if kind and count > 1 else kind)
                own = dict.fromkeys([names[-1], kind]) if kind else [str(seen[group])]
                tags.append([*own, *shared])
        return KnapsackBatch(
            _picked(rows.capacities, picks),
            None,
            None if rows.names is None else names,
            tags if self.table.reading.allowed else None,
            [_picked(key, picks) for key in rows.keys],
        )


def _picked(values: Values, picks: list[int]) -> Values:
    if isinstance(values, list):
        return [values[i] for i in picks]
    return values.take(picks) if picks else values[:0]
