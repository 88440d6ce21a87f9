"""Import tables with one item a row, grouped by keys or cut into runs, in bounded memory.

Each row learns the position of the first row of its group. Ordering by that brings the groups
together, in order of first appearance. To learn it, the rows are ordered by a hash of their keys.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from cardfair._interface import Fleet, ItemRows, LongTable, instance_ids, ordering
from pipeline._errors import PipelineError
from pipeline._tables.importers.group_knapsacks import long_table
from pipeline._tables.importers.instance import AS_NEEDED, NO_COUNT, Grouping, Remarks
from pipeline._tables.importers.spill import in_loads, in_ranges
from pipeline._tables.progress import Progress
from pipeline._tables.reading.batches import ItemBatch
from pipeline._tables.reading.cells.exact import as_plain
from pipeline._tables.reading.inputs import Inputs
from pipeline._wording import counted

_WEIGHT = 1 << 19  # items and knapsacks in a row group
_TEXT = pa.large_string()


class LongImport:
    def __init__(
        self, tables: Inputs, files: int, grouping: Grouping, remarks: Remarks, progress: Progress
    ) -> None:
        self._tables, self._files, self._grouping = tables, files, grouping
        self._remarks, self._progress = remarks, progress
        self._keys = [f"key {i}" for i in range(len(grouping.by) or 1)]
        self._rows = 0
        self._short: Counter[int] = Counter()  # last runs, by their length

    def columns(self) -> Iterator[dict[str, pa.Array]]:
        """Batches of instances for `write_columns`."""
        knapsacks = self._tables.fleet()
        rows = self._read()
        if self._grouping.by:
            ranges = in_ranges(map(self._hashed, in_loads(rows)), "hash")
            rows = map(self._with_firsts, self._counted(ranges, "Grouping"))
        instances = 0
        for table in self._counted(in_ranges(rows, "first"), "Ordering"):
            long, ids = self._long_table(table, knapsacks)
            instances += len(long)
            for part in long.parts(_WEIGHT):
                yield _for_archive(part.archive(), ids[: len(part)])
                ids = ids[len(part) :]
        knapsacks.note_doubts()
        self._remark(knapsacks, instances)
        self._progress("Writing", None)

    def _read(self) -> Iterator[pa.Table]:
        """Without keys, a row's `first` is known at once; with them it is its own position yet."""
        name = ""
        for number, items in enumerate(self._tables.items()):
            name, start = name or items.table.source.name, self._rows
            for batch in items.batches(rows=False):
                positions = np.arange(self._rows, self._rows + len(batch.sizes))
                self._rows += len(positions)
                keys = batch.keys
                if not self._grouping.by:
                    runs, within = np.divmod(positions - start, self._grouping.runs_of or 1)
                    stem = pa.repeat(items.table.source.stem, len(runs))
                    keys, positions = [instance_ids([stem], runs + 1)], positions - within
                named = dict(zip(self._keys, (key.cast(pa.string()) for key in keys), strict=True))
                yield pa.table({"first": positions} | named | _item_columns(batch))
                self._progress("Reading", (number + batch.done) / self._files)
        if not self._rows:
            others = ", nor in the other files" if self._files > 1 else ""
            raise PipelineError(f"{name}: no instances in it{others}")

    def _counted(self, tables: Iterator[pa.Table], stage: str) -> Iterator[pa.Table]:
        done = 0
        for table in tables:
            done += len(table)
            self._progress(stage, done / self._rows)
            yield table

    def _hashed(self, rows: pa.Table) -> pa.Table:
        ids = instance_ids([rows[key].combine_chunks() for key in self._keys]).dictionary_encode()
        hashes = np.fromiter(map(hash, ids.dictionary.to_pylist()), np.int64) & 0xFFFF
        return rows.append_column("hash", pa.array(hashes[ids.indices.to_numpy()]))

    def _with_firsts(self, rows: pa.Table) -> pa.Table:
        groups = ordering.group_rows([rows[key].combine_chunks() for key in self._keys], len(rows))
        firsts = np.empty(len(rows), np.int64)
        firsts[groups.rows] = np.repeat(rows["first"].to_numpy()[groups.firsts], groups.lengths)
        return rows.drop_columns("hash").set_column(0, "first", pa.array(firsts))

    def _long_table(self, rows: pa.Table, knapsacks: Fleet) -> tuple[LongTable, pa.Array]:
        firsts = rows["first"].to_numpy()
        order = ordering.stable_order(firsts)
        groups = ordering.Groups(
            order, np.flatnonzero(np.diff(firsts[order], prepend=-1, append=-1))
        )
        runs = None
        if length := self._grouping.runs_of:
            if self._grouping.by:
                groups, runs = groups.in_runs(length)
            self._short.update(groups.lengths[groups.lengths < length].tolist())
        keys = [rows[key].take(groups.firsts).combine_chunks() for key in self._keys]
        ids = instance_ids(keys, runs)
        filled = (name for name in rows.column_names if rows[name].null_count < len(rows))
        given = {name: rows[name].combine_chunks() for name in filled if name in ItemRows._fields}
        if "quantities" in given:
            given["quantities"] = given["quantities"].to_numpy()
        return long_table(knapsacks, ItemRows(**given), groups, keys, ids), ids

    def _remark(self, knapsacks: Fleet, instances: int) -> None:
        remarks, tables = self._remarks, self._tables
        if self._short:
            rows = counted(min(self._short), "row")
            rows = f"only {rows}" if len(self._short) == 1 else f"as few as {rows}"
            short = f"the last run has {rows} of {self._grouping.runs_of:,}"
            remarks[f"{short}, and is kept as a smaller instance"] += self._short.total()
        for sharing in knapsacks.sharing(self._grouping.by or ["instance_id"]):
            remarks[sharing] += instances
        if tables.unlimited:
            remarks["there is no limit, so each knapsack can hold all the items"] += instances
        if tables.as_needed:
            remarks[NO_COUNT] += instances
        if tables.units.name:
            remarks[f"sizes and capacities are stored in {tables.units.name}"] += instances


def _item_columns(batch: ItemBatch) -> dict[str, pa.Array]:
    """The flags decide which columns there are, except that some files may have no names."""
    names = pa.nulls(len(batch.sizes), pa.string()) if batch.names is None else batch.names
    columns = {
        "sizes": as_plain(batch.sizes),
        "quantities": batch.quantities,
        "values": None if batch.values is None else as_plain(batch.values),
        "allowed": batch.allowed,
        "names": names,
    }
    return {name: column for name, column in columns.items() if column is not None}


def _for_archive(archive: pa.Table, ids: pa.Array) -> dict[str, pa.Array]:
    columns = {name: archive[name].combine_chunks() for name in archive.column_names}
    if "capacities" not in columns:
        columns.setdefault("m", pa.array(np.full(len(ids), AS_NEEDED)))
        capacity = columns.pop("capacity", pa.array([], _TEXT))
        columns["capacities"] = ordering.list_array(
            np.full(len(ids), int(len(capacity) > 0)), capacity
        )
    return columns | {"instance_id": ids}
