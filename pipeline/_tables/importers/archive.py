"""Write instances as one Parquet file.

The columns and their types depend on every instance, so the instances first go to a temporary file
with their numbers as text.
"""

import tempfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cardfair._interface import NO_LIMIT, ordering
from pipeline._errors import PipelineError
from pipeline._files.atomic import atomic_write
from pipeline._tables.importers.instance import AS_NEEDED, Instance
from pipeline._tables.importers.number_type import NumberType, shortest
from pipeline._tables.importers.spill import temporary_space
from pipeline._tables.reading.messages import quoted

_BATCH_CHARACTERS = 1 << 22
_BATCH_INSTANCES = 20_000
_BATCH_ALLOWED = 1 << 22
_MOST_ALLOWED = 200_000_000  # Parquet has no shared lists, and a row is written in one piece
_NUMBERS = ("sizes", "capacities", "values")
_OPTIONAL = (
    *("equal_capacity", "known_optimum"),
    *("values", "allowed_knapsacks", "item_names", "knapsack_names"),
)
_TEXTS = pa.list_(pa.large_string())
# A row with an m, which may be AS_NEEDED, has one capacity, or none for no limit.
# The items of a row may share their lists of allowed knapsacks.
_SPOOL = pa.schema(
    [
        ("instance_id", pa.string()),
        ("sizes", _TEXTS),
        ("capacities", _TEXTS),
        ("m", pa.int64()),
        ("equal_capacity", pa.bool_()),
        ("known_optimum", pa.int64()),
        ("values", _TEXTS),
        ("allowed_knapsacks", pa.list_(pa.list_view(pa.int32()))),
        ("item_names", pa.list_(pa.string())),
        ("knapsack_names", pa.list_(pa.string())),
    ]
)


class Written(NamedTuple):
    instances: int
    items: int


def write_archive(instances: Iterable[Instance], destination: str) -> Written:
    return write_columns(map(_as_columns, _batches(instances)), destination)


def write_columns(batches: Iterable[dict[str, pa.Array]], destination: str) -> Written:
    """Each batch has some of the columns of _SPOOL, with its numbers as plain text."""
    survey = _Survey()
    with tempfile.TemporaryFile() as spool:
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with pa.ipc.new_stream(spool, _SPOOL, options=options) as writer:
            for columns in batches:
                survey.any_limit |= len(columns["capacities"].flatten()) > 0
                survey.observe(batch := _spooled(columns))
                with temporary_space():
                    writer.write_batch(batch)
        schema = survey.schema()
        spool.seek(0)
        with (
            atomic_write(destination) as file,
            pq.ParquetWriter(file, schema, compression="zstd", write_page_checksum=True) as writer,
        ):
            for batch in pa.ipc.open_stream(spool):
                for piece in _pieces(batch):
                    writer.write_batch(_typed(piece, schema))
    return Written(survey.instances, survey.items)


def _batches(instances: Iterable[Instance]) -> Iterator[list[Instance]]:
    batch: list[Instance] = []
    weight = 0
    for instance in instances:
        batch.append(instance)
        capacities, m = instance.knapsacks
        weight += len(instance.id) + len(instance.sizes) + len(capacities)
        weight += m or 0  # they may have to be listed
        weight += len(instance.values or "")
        for lists in (instance.allowed, instance.item_names, instance.knapsack_names):
            weight += sum(len(entry or ()) + 8 for entry in lists) if lists else 0
        if weight > _BATCH_CHARACTERS or len(batch) == _BATCH_INSTANCES:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch


def _as_columns(batch: list[Instance]) -> dict[str, pa.Array]:
    ids, sizes, knapsacks, *optional = zip(*batch, strict=True)
    columns = [ids, sizes, *zip(*knapsacks, strict=True), *optional]
    return {
        field.name: _split(column) if field.name in _NUMBERS else pa.array(column, field.type)
        for field, column in zip(_SPOOL, columns, strict=True)
    }


def _split(texts: tuple[str | None, ...]) -> pa.ListArray:
    lists = pc.split_pattern(pa.array([text or None for text in texts], pa.large_string()), " ")
    absent = pa.array([text is None for text in texts])
    return pa.ListArray.from_arrays(lists.offsets, lists.values, mask=absent)


def _spooled(columns: dict[str, pa.Array]) -> pa.RecordBatch:
    rows = len(columns["instance_id"])
    columns["capacities"] = _ample(columns["capacities"], columns["sizes"])
    for name in set(_NUMBERS) & set(columns):
        lists = columns[name]
        numbers = shortest(lists.values)
        columns[name] = pa.ListArray.from_arrays(lists.offsets, numbers, mask=lists.is_null())
    full = [
        columns[f.name].cast(f.type) if f.name in columns else pa.nulls(rows, f.type)
        for f in _SPOOL
    ]
    return pa.record_batch(full, schema=_SPOOL)


def _ample(capacities: pa.ListArray, sizes: pa.ListArray) -> pa.ListArray:
    """A row with no capacity has no limit, and so gets one that holds all its items."""
    lengths = capacities.value_lengths().to_numpy()
    if lengths.all():
        return capacities
    rough = sizes.flatten().cast(pa.float64()).to_numpy()
    totals = np.bincount(sizes.value_parent_indices(), rough, len(sizes))[lengths == 0]
    ample = np.floor(np.nan_to_num(totals * (1 + 2.0**-20))) + 1  # above any rounding error
    added = pa.array([f"{total:.0f}" for total in ample], pa.large_string())
    places = np.insert(
        np.arange(lengths.sum()),
        lengths.cumsum()[lengths == 0],
        lengths.sum() + np.arange(len(added)),
    )
    both = pa.concat_arrays([capacities.flatten().cast(pa.large_string()), added])
    return ordering.list_array(np.maximum(lengths, 1), both.take(places))


class _Survey:
    """What the schema depends on."""

    def __init__(self) -> None:
        self.instances = self.items = 0
        self._types = {name: NumberType(name) for name in _NUMBERS}
        self._present: set[str] = set()
        self._any_listed = self._any_as_needed = self._any_counted = self.any_limit = False

    def observe(self, batch: pa.RecordBatch) -> None:
        self.instances += len(batch)
        self.items += len(batch["sizes"].values)
        for name, number_type in self._types.items():
            number_type.observe(batch[name], batch["instance_id"])
        self._present |= {name for name in _OPTIONAL if batch[name].null_count < len(batch)}
        self._any_listed |= batch["m"].null_count > 0
        as_needed = _as_needed(batch).true_count
        self._any_as_needed |= as_needed > 0
        self._any_counted |= as_needed < len(batch)

    def schema(self) -> pa.Schema:
        types = {field.name: field.type for field in _SPOOL}
        types |= {name: pa.list_(kind.settle()) for name, kind in self._types.items()}
        types["capacity"] = types["capacities"].value_type
        types["allowed_knapsacks"] = pa.list_(pa.list_(pa.int32()))
        names = ["instance_id", "sizes"]
        if self._any_listed:
            names += ["capacities", *["capacity"] * self._any_as_needed]
        else:
            names += ["capacity", *["m"] * self._any_counted]
        names += [name for name in _OPTIONAL if name in self._present]
        marks = None if self.any_limit else {NO_LIMIT: b""}
        return pa.schema([(name, types[name]) for name in names], marks)


def _as_needed(batch: pa.RecordBatch) -> pa.BooleanArray:
    return pc.equal(batch["m"], AS_NEEDED).fill_null(False)


def _pieces(batch: pa.RecordBatch) -> Iterator[pa.RecordBatch]:
    """Few enough rows at a time that their allowed knapsacks can be written out."""
    allowed = batch["allowed_knapsacks"]
    lengths = allowed.values.value_lengths().fill_null(0).to_numpy()
    reached = np.append(0, lengths.cumsum(dtype=np.int64))[allowed.offsets.to_numpy()]
    start = 0
    while start < len(batch):
        stop = max(
            start + 1, np.searchsorted(reached, reached[start] + _BATCH_ALLOWED, "right") - 1
        )
        if (entries := reached[stop] - reached[start]) > _MOST_ALLOWED:
            raise PipelineError(
                f"{quoted(batch['instance_id'][start].as_py())} would list {entries:,} allowed "
                f"knapsacks over all its items, and the limit is {_MOST_ALLOWED:,}; "
                "`cardfair assign` solves it without listing them"
            )
        yield batch[start:stop]
        start = stop


def _typed(batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    columns = dict(zip(batch.schema.names, batch.columns, strict=True))
    as_needed = _as_needed(batch)
    if "capacities" not in schema.names:
        columns["capacity"] = batch["capacities"].flatten()
        columns["m"] = pc.if_else(as_needed, None, batch["m"])
    else:
        lists = batch["capacities"].cast(schema.field("capacities").type)
        columns["capacities"] = pc.if_else(as_needed, None, _repeated(lists, batch["m"]))
        columns["capacity"] = pc.if_else(as_needed, pc.list_element(lists, 0), None)
    if "allowed_knapsacks" in schema.names:
        rows = batch["allowed_knapsacks"]
        columns["allowed_knapsacks"] = _like(rows, _like(rows.flatten(), rows.flatten().flatten()))
    return pa.record_batch([columns[f.name].cast(f.type) for f in schema], schema=schema)


def _like(lists: pa.Array, values: pa.Array) -> pa.ListArray:
    """`values` in plain lists with the lengths and nulls of `lists`."""
    offsets = np.append(0, lists.value_lengths().fill_null(0).to_numpy().cumsum())
    return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), values, mask=lists.is_null())


def _repeated(capacities: pa.ListArray, m: pa.Array) -> pa.ListArray:
    """Where a row has an m, its one capacity m times."""
    times, lengths = m.fill_null(1).to_numpy(), capacities.value_lengths().to_numpy()
    values = capacities.flatten()
    picks = np.repeat(np.arange(len(values)), np.repeat(times, lengths))
    return ordering.list_array(times * lengths, values.take(picks))
