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

from pipeline._errors import PipelineError
from pipeline._files.atomic import atomic_write
from pipeline._tables.importers.number_type import NumberType, shortest
from pipeline._tables.importers.request import Instance
from pipeline._tables.reading.knapsacks import MOST_LISTED
from pipeline._tables.reading.messages import quoted

_BATCH_CHARACTERS = 1 << 22
_BATCH_INSTANCES = 20_000
_OPTIONAL = ("equal_capacity", "known_optimum")
_SPOOL = pa.schema(
    [
        ("instance_id", pa.string()),
        ("sizes", pa.list_(pa.large_string())),
        ("capacities", pa.list_(pa.large_string())),
        ("m", pa.int64()),
        ("equal_capacity", pa.bool_()),
        ("known_optimum", pa.int64()),
    ]
)


class Written(NamedTuple):
    instances: int
    items: int


def write_archive(instances: Iterable[Instance], destination: str) -> Written:
    survey = _Survey()
    with tempfile.TemporaryFile() as spool:
        options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with pa.ipc.new_stream(spool, _SPOOL, options=options) as writer:
            for batch in map(_as_text, _batches(instances)):
                survey.observe(batch)
                writer.write_batch(batch)
        schema = survey.schema()
        spool.seek(0)
        with (
            atomic_write(destination) as file,
            pq.ParquetWriter(file, schema, compression="zstd", write_page_checksum=True) as writer,
        ):
            for batch in pa.ipc.open_stream(spool):
                writer.write_batch(_typed(batch, schema))
    return Written(survey.instances, survey.items)


def _batches(instances: Iterable[Instance]) -> Iterator[list[Instance]]:
    batch: list[Instance] = []
    weight = 0
    for instance in instances:
        batch.append(instance)
        capacities, m = instance.knapsacks
        weight += len(instance.id) + len(instance.sizes) + len(capacities)
        weight += m if m and m <= MOST_LISTED else 0  # they may have to be listed
        if weight > _BATCH_CHARACTERS or len(batch) == _BATCH_INSTANCES:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch


def _as_text(batch: list[Instance]) -> pa.RecordBatch:
    ids, sizes, knapsacks, equal_capacity, known_optimum = zip(*batch, strict=True)
    capacities, m = zip(*knapsacks, strict=True)
    columns = [ids, _split(sizes), _split(capacities), m, equal_capacity, known_optimum]
    return pa.record_batch(columns, schema=_SPOOL)


def _split(texts: Iterable[str]) -> pa.ListArray:
    lists = pc.split_pattern(pa.array([text or None for text in texts], pa.large_string()), " ")
    return pa.ListArray.from_arrays(lists.offsets, shortest(lists.values))


class _Survey:
    """What the schema depends on."""

    def __init__(self) -> None:
        self.instances = self.items = 0
        self._types = {name: NumberType(name) for name in ("sizes", "capacities")}
        self._present: set[str] = set()
        self._any_listed = False
        self._unlistable: str | None = None

    def observe(self, batch: pa.RecordBatch) -> None:
        self.instances += len(batch)
        self.items += len(batch["sizes"].values)
        for name, number_type in self._types.items():
            number_type.observe(batch[name], batch["instance_id"])
        self._present |= {name for name in _OPTIONAL if batch[name].null_count < len(batch)}
        self._any_listed |= batch["m"].null_count > 0
        if len(ids := batch["instance_id"].filter(pc.greater(batch["m"], MOST_LISTED))):
            self._unlistable = ids[0].as_py()

    def schema(self) -> pa.Schema:
        if self._any_listed and self._unlistable is not None:
            raise PipelineError(
                f"{quoted(self._unlistable)} has more than {MOST_LISTED:,} knapsacks, too many "
                "for an archive in which others list their capacities; import it separately"
            )
        size, capacity = (number_type.settle() for number_type in self._types.values())
        fields = [_SPOOL.field("instance_id"), ("sizes", pa.list_(size))]
        if self._any_listed:
            fields.append(("capacities", pa.list_(capacity)))
        else:
            fields += [("capacity", capacity), _SPOOL.field("m")]
        return pa.schema(fields + [_SPOOL.field(n) for n in _OPTIONAL if n in self._present])


def _typed(batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    columns = dict(zip(batch.schema.names, batch.columns, strict=True))
    if "capacity" in schema.names:
        columns["capacity"] = batch["capacities"].values
    else:
        lists = batch["capacities"].cast(schema.field("capacities").type)
        columns["capacities"] = _repeated(lists, batch["m"])
    return pa.record_batch([columns[f.name].cast(f.type) for f in schema], schema=schema)


def _repeated(capacities: pa.ListArray, m: pa.Array) -> pa.ListArray:
    """Where a row has an m, its one capacity m times."""
    times, lengths = m.fill_null(1).to_numpy(), capacities.value_lengths().to_numpy()
    picks = np.repeat(np.arange(len(capacities.values)), np.repeat(times, lengths))
    offsets = np.concatenate([[0], np.cumsum(times * lengths)])
    return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), capacities.values.take(picks))
