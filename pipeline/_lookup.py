"""Find one stored result, and its instance."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cardfair import Result, WrongResult, check
from cardfair._batch import Number
from pipeline._archive.columns import Unreadable
from pipeline._archive.instances import instances
from pipeline._archive.reader import Reader, Span
from pipeline._archive.source import reading
from pipeline._errors import BAD_INPUT, PipelineError, UsageError
from pipeline._location import Location
from pipeline._sources import current_source, root_of
from pipeline._store.layout import Layout
from pipeline._store.parts import Damaged, read_whole
from pipeline._store.store import Store


class InvalidRow(PipelineError):
    exit_code = BAD_INPUT


class Stored(NamedTuple):
    sizes: Sequence[Number]
    capacities: Sequence[Number]
    result: Result


def look_up(
    output: Location, instance_id: str, source: str | None, row: int | None, root: Location | None
) -> Stored:
    layout = Layout(output)
    layout.require()
    store = Store(layout)
    manifest = store.manifest
    found = _find(store, instance_id, source, row)
    place = f"{found['source']}, row {found['row']}"
    if found["error"]:
        raise InvalidRow(f"{place} is invalid: {found['error']}")

    name = found["source"]
    file = current_source(name, manifest.inputs[name], root or root_of(manifest, output))
    if isinstance(file, str):
        raise PipelineError(
            f"the sizes are in {name}, which has {file} since it was solved; "
            "if the archive has moved, give its folder with --input"
        )
    reader = Reader(manifest.settings["columns"])
    chunks = list(reader.chunks([Span(file, found["row"], found["row"] + 1)]))
    if not chunks:
        raise PipelineError(f"{name} cannot be read: {reader.unreadable[name]}")
    sizes, capacities = instances(chunks[0].table).batch.numbers(0)
    capacities = [*capacities, *capacities[:1] * (found["m"] - len(capacities))]
    try:
        check(sizes, capacities, found["assignment"])
    except WrongResult as fault:
        raise PipelineError(f"the result for {place} is wrong: {fault}") from None
    keys = "value", "upper_bound", "algorithm", "k", "base_value", "equal_capacity", "proof"
    assignment = np.array(found["assignment"], np.int32)
    return Stored(sizes, capacities, Result(assignment=assignment, **{k: found[k] for k in keys}))


def _find(store: Store, instance_id: str, source: str | None, row: int | None) -> dict[str, Any]:
    matches = []
    for name, part in store.manifest.parts.items():
        if source is not None and all(segment.source != source for segment in part.segments):
            continue
        location = store.layout.results.join(name)
        try:
            with reading(), location.open() as file:
                keys = pq.ParquetFile(file).read(["instance_id", "source", "row"])
        except Unreadable as fault:
            raise PipelineError(f"{location} is damaged: {fault}") from None
        for index in pc.indices_nonzero(pc.equal(keys["instance_id"], instance_id)).to_pylist():
            place = keys["source"][index].as_py(), keys["row"][index].as_py()
            if source in (None, place[0]) and row in (None, place[1]):
                matches.append((*place, location, index))
    if not matches:
        raise UsageError(f"{store.layout.output} has no instance {instance_id!r}")
    if len(matches) > 1:
        places = "; ".join(f"{match[0]}, row {match[1]}" for match in matches[:5])
        raise UsageError(
            f"{len(matches)} instances are called {instance_id!r} ({places}); "
            "choose with --source and --row"
        )
    _, _, location, index = matches[0]
    try:
        return dict(read_whole(location)[0].slice(index, 1).to_pylist()[0])
    except Damaged as fault:
        raise PipelineError(f"{location} is damaged: {fault}") from None
