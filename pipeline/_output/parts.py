"""A result part: a Parquet file whose footer says what it holds and whose name checks it."""

import hashlib
import json
import uuid
import zlib
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline._files.location import Location
from pipeline._output.layout import PART_NAME, decode, encode
from pipeline._output.manifest import Part, Segment, read_part
from pipeline._output.parquet.writer import to_parquet
from pipeline._summary.counting import count_rows
from pipeline._summary.tally import Tally
from pipeline._workflows.settings import format_version

_KEY = b"cardfair"


class Damaged(Exception):
    """A part is not what was written."""


class Staged(NamedTuple):
    """A part that a worker has written and the driver has yet to publish."""

    name: str
    temporary: str
    part: Part
    tally: Tally


class Footer(NamedTuple):
    settings: dict[str, Any]
    part: Part
    tally: Tally
    digests: dict[str, str | None]  # of the inputs whose first row it holds


def to_bytes(table: pa.Table, record: dict[str, Any]) -> bytes:
    return to_parquet(table, {_KEY: encode(record, format_version(record["settings"]))})


def stage(
    table: pa.Table,
    segments: list[Segment],
    settings: dict[str, Any],
    staging: Location,
    digests: dict[str, str | None],
    crashed: bool = False,
) -> Staged:
    """Write a part under a name that no other attempt has."""
    tally = count_rows(table)
    digests = {source: digests.get(source) for source, _, start, _ in segments if start == 0}
    record = {"segments": segments, "crashed": crashed, "digests": digests}
    data = to_bytes(table, record | {"settings": settings, "tally": tally.to_json()})
    inputs = list(dict.fromkeys(segment[:2] for segment in segments))
    identity = hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:16]
    name = f"part-{identity}-{segments[0].start:012d}-{zlib.crc32(data):08x}.parquet"
    temporary = f"{uuid.uuid4().hex}.staged"
    staging.join(temporary).write_bytes(data)
    return Staged(name, temporary, Part(len(data), segments, crashed), tally)


def _footer(metadata: pq.FileMetaData, location: Location, size: int) -> Footer:
    record = decode(metadata.metadata[_KEY], location)
    part = read_part(size, record["segments"], record["crashed"])
    return Footer(record["settings"], part, Tally.from_json(record["tally"]), record["digests"])


_DAMAGE = (pa.ArrowException, OSError, ValueError, KeyError, TypeError)


def read_footer(location: Location, size: int) -> Footer:
    """Only a fault in the bytes counts as damage; one of the storage is an OSError."""
    length = int.from_bytes(location.read_bytes(max(0, size - 8))[:4], "little") + 8
    tail = location.read_bytes(max(0, size - length))
    try:
        return _footer(pq.read_metadata(pa.BufferReader(b"PAR1" + tail)), location, size)
    except _DAMAGE as error:
        raise Damaged(f"its footer cannot be read ({error})") from None


def read_whole(location: Location) -> tuple[pa.Table, Footer]:
    try:
        data = location.read_bytes()
    except FileNotFoundError:
        raise Damaged("it is missing") from None
    named = PART_NAME.fullmatch(location.name)
    if not named or f"{zlib.crc32(data):08x}" != named["checksum"]:
        raise Damaged("its checksum does not match")
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        return file.read(use_threads=False), _footer(file.metadata, location, len(data))
    except _DAMAGE as error:
        raise Damaged(f"it cannot be read ({error})") from None
