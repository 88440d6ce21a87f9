"""Write one row an item for a whole output, in bounded memory."""

from collections.abc import Iterator
from functools import cache

import pyarrow as pa
import pyarrow.compute as pc

from pipeline._tables.importers.number_type import NumberType, one_column, shortest
from pipeline._tables.plans.counts import Counts
from pipeline._tables.plans.loads import knapsack_sheet
from pipeline._tables.plans.page import Dialect, Page
from pipeline._tables.plans.stored import StoredResults
from pipeline._tables.plans.stored_items import StoredItems
from pipeline._tables.plans.target import Target
from pipeline._tables.plans.writing import write_plan
from pipeline._tables.progress import Progress
from pipeline._tables.reading.cells.exact import as_plain
from pipeline._tables.reading.messages import note, printable, quoted
from pipeline._tables.solved_archive import has_no_limit
from pipeline._wording import counted

_PAGE_ROWS = 1 << 18
_IDS_COMPARED = 1_000_000  # which bounds the memory that it takes
_NUMBERED = pa.schema(
    {"instance_id": pa.string(), "item": pa.int64(), "size": pa.int64(), "knapsack": pa.int64()}
)


class Export:
    def __init__(self, stored: StoredResults, target: Target, progress: Progress) -> None:
        self._stored, self._target, self._progress = stored, target, progress

    def write(self) -> Counts:
        """Adds invalid rows, which have no plan, to the omissions."""
        counts = self._count()
        schema = self._schema() if self._target.ending == "parquet" else None
        write_plan(self._pages(schema), self._target, Dialect())
        return counts

    def _count(self) -> Counts:
        """From the results alone, so that what cannot be written is refused at once."""
        counts, knapsacks, invalid, example = Counts(self._stored.settings.options), 0, 0, ""
        ids: list[pa.Array] = []
        for _, results in self._stored.results():
            solved = results.filter(results["error"].is_null())
            ids += solved["instance_id"][: max(_IDS_COMPARED - counts.solved, 0)].chunks
            counts.add(solved)
            knapsacks += pc.sum(solved["m"], min_count=0).as_py()
            invalid += len(results) - len(solved)
            if invalid and not example:
                first = results.filter(results["error"].is_valid()).slice(0, 1).to_pylist()[0]
                example = printable("{source}, row {row}: {error}".format(**first))
        self._target.check_room(counts.items, "items")
        self._target.check_room(knapsacks, "knapsacks")
        if invalid:
            self._stored.omissions.append(f"{counted(invalid, 'invalid row')}, such as {example}")
        _note_shared(pa.chunked_array(ids, pa.string()))
        counts.rows = counts.items
        return counts

    def _items(self, stage: str) -> Iterator[StoredItems]:
        done, rows = 0, self._stored.rows
        for inputs, results in self._stored.with_inputs():
            self._progress(stage, done / rows)
            done += len(results)
            if results["error"].null_count < len(results):
                valid = results["error"].is_null()
                inputs, results = inputs.filter(valid), results.filter(valid)
            if len(results):
                yield StoredItems(inputs, results, self._stored.settings)

    def _schema(self) -> pa.Schema:
        """The archive's files may differ in their types, but a Parquet file has one a column."""
        found: dict[str, set[pa.DataType]] = {"item": set(), "size": set(), "knapsack": set()}
        for plan in map(StoredItems.plan, self._items("Reading")):
            for name, kinds in found.items():
                kinds.add(plan[name].type)
        types = {name: pa.string() for name, kinds in found.items() if kinds - {pa.int64()}}
        if found["size"] == {pa.float64()}:
            types["size"] = pa.float64()
        elif "size" in types:
            types["size"] = self._size_type()
        return pa.schema([(f.name, types.get(f.name, f.type)) for f in _NUMBERED])

    def _size_type(self) -> pa.DataType:
        kind = NumberType("sizes")
        for plan in map(StoredItems.plan, self._items("Reading")):
            for rows in plan.to_batches(_PAGE_ROWS):
                sizes = shortest(as_plain(rows["size"]))
                lists = pa.ListArray.from_arrays(
                    pa.arange(0, len(sizes) + 1).cast(pa.int32()), sizes
                )
                kind.observe(lists, rows["instance_id"])
        return kind.settle()

    def _pages(self, schema: pa.Schema | None) -> Iterator[Page]:
        stored = self._stored
        no_limit = cache(lambda name: has_no_limit(stored.sources[name], stored.settings))
        empty = (schema or _NUMBERED).empty_table()
        for items in self._items("Writing"):
            for rows in items.plan().to_batches(_PAGE_ROWS):
                yield Page(_typed(rows, schema))
            if self._target.is_workbook:
                packed = items.packed(no_limit)
                ids = packed.results.select(["instance_id"])
                yield Page(empty, knapsack_sheet(ids, packed, stored.settings.options.goal))
        yield Page(empty)


def _note_shared(ids: pa.ChunkedArray) -> None:
    tally = ids.value_counts()
    shared = tally.field("values").filter(pc.greater(tally.field("counts"), 1))
    if len(shared):
        note(
            f"several instances have the id {quoted(shared[0].as_py())}"
            + f", and likewise {counted(len(shared) - 1, 'other id')}" * (len(shared) > 1)
            + "; the plan keeps them in the archive's order, and instance_id does not part them"
        )


def _typed(rows: pa.RecordBatch, schema: pa.Schema | None) -> pa.Table:
    sizes = rows["size"]
    if schema is None:
        sizes = one_column([sizes], "sizes", "the archive")
    elif sizes.type != (kind := schema.field("size").type):
        sizes = shortest(as_plain(sizes)).cast(kind)
    table = pa.table(rows.set_column(2, "size", sizes))
    return table if schema is None else table.cast(schema)
