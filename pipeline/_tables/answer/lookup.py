"""Find one stored result, and its instance."""

from collections.abc import Iterator
from dataclasses import fields
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cardfair import Result, WrongResult, check
from cardfair._interface import GOAL_NAMES, Options, Proven, distinct_names, instances, names_of
from pipeline._archive.columns import Unreadable
from pipeline._archive.reader import Reader, Span
from pipeline._archive.source import reading
from pipeline._driver.sources import current_source
from pipeline._errors import BAD_INPUT, PipelineError, UsageError
from pipeline._files.location import Location
from pipeline._output.layout import Layout
from pipeline._output.parts import Damaged, read_whole
from pipeline._output.store import Store
from pipeline._tables.answer.packing import Packing, packing
from pipeline._tables.reading.limits import MOST_KNAPSACKS
from pipeline._tables.reading.messages import printable
from pipeline._tables.solved_archive import archive_root, has_no_limit, out_of_reach, unreadable
from pipeline._workflows.settings import Settings

_MOST_NAMED = 5


class InvalidRow(PipelineError):
    exit_code = BAD_INPUT


class _Match(NamedTuple):
    source: str
    row: int
    part: Location
    position: int

    def __str__(self) -> str:
        return f"{printable(self.source)}, row {self.row}"


def look_up(
    output: Location, instance_id: str, source: str | None, row: int | None, root: Location | None
) -> Packing:
    """`source` and `row` choose among rows with one id; `root` is where the archive is now."""
    layout = Layout(output)
    layout.require()
    store = Store(layout)
    match = _only_match(store, instance_id, source, row)
    try:
        found = read_whole(match.part)[0].slice(match.position, 1).to_pylist()[0]
    except Damaged as fault:
        raise _damaged(match.part, fault) from None
    if found["error"]:
        raise InvalidRow(f"{match} is invalid: {printable(found['error'])}")
    if found["m"] > MOST_KNAPSACKS:
        raise PipelineError(f"{match} has {found['m']:,} knapsacks, too many to print")

    settings = Settings.from_json(store.manifest.settings)
    try:
        return _joined(*_instance(store, match, root, settings), settings, found)
    except WrongResult as fault:
        raise PipelineError(f"the result for {match} is wrong: {fault}") from None


def _joined(row: pa.Table, no_limit: bool, settings: Settings, found: dict[str, Any]) -> Packing:
    given = instances(row, settings)
    (sizes, capacities), values = given.batch.numbers(0), given.batch.values_of(0)
    # The reader keeps only the first few of many equal knapsacks, or gives more than it took.
    m = found["m"]
    capacities = [*capacities[:m], *list(capacities[:1]) * (m - len(capacities))]
    allowed = given.batch.allowed.as_lists() if given.batch.allowed else None
    as_needed = given.batch.as_needed is not None and bool(given.batch.as_needed[0])
    if allowed and as_needed:
        allowed = [its and [i for i in its if i < m] for its in allowed]
    value = check(sizes, capacities, found["assignment"], values=values, allowed=allowed)
    if value != found["value"]:
        raise WrongResult(f"its value is {value}, not {found['value']}")
    names = names_of(row, "knapsack_names", given.m)
    return packing(
        sizes,
        [None] * len(capacities) if no_limit or given.batch.unlimited else capacities,
        Result(
            **{field.name: found[field.name] for field in fields(Result) if field.name in found}
        ),
        names_of(row, "item_names", given.n).to_pylist(),
        pc.if_else(pc.not_equal(names, ""), distinct_names(names, given.m), None).to_pylist(),
        values=values,
        allowed=allowed,
        options=settings.options,
        proven=_proven(found, settings.options),
        as_needed=as_needed,
    )


def _proven(found: dict[str, Any], options: Options) -> Proven | None:
    """Only plans have these columns, from format version 3 on."""
    if "unproven" not in found:
        return None
    unproven = (found["unproven"] or "").split(",")
    bits = sum(1 << goal for goal in options.goals if GOAL_NAMES[goal] in unproven)
    return Proven(found["most_packed"], found["base_value"], bits)


def _instance(
    store: Store, match: _Match, root: Location | None, settings: Settings
) -> tuple[pa.Table, bool]:
    """The row of the archive, and whether its capacities only stand for no limit."""
    name = match.source
    file = current_source(name, store.manifest.inputs[name], archive_root(store, root))
    if isinstance(file, str):
        raise PipelineError(out_of_reach(name, file))
    reader = Reader(settings, names=True)
    chunks = list(reader.chunks([Span(file, match.row, match.row + 1)]))
    if not chunks:
        raise unreadable(name, reader.unreadable[name])
    return chunks[0].table, has_no_limit(file, settings)


def _only_match(store: Store, instance_id: str, source: str | None, row: int | None) -> _Match:
    found = (match for match in _matches(store, instance_id, source) if row in (None, match.row))
    matches = list(islice(found, _MOST_NAMED + 1))
    if not matches:
        where = "" if source is None and row is None else " at that --source and --row"
        lost = "; some results are damaged, which `cardfair verify` lists" if store.damaged else ""
        raise UsageError(f"{store.layout.output} has no instance {instance_id!r}{where}{lost}")
    if len(matches) > 1:
        places = "; ".join(map(str, sorted(matches[:_MOST_NAMED], key=lambda match: match[:2])))
        more = "; ..." if len(matches) > _MOST_NAMED else ""
        raise UsageError(
            f"several instances are called {instance_id!r} ({places}{more}); "
            "choose with --source and --row"
        )
    return matches[0]


def _matches(store: Store, instance_id: str, source: str | None) -> Iterator[_Match]:
    wanted = instance_id.encode(errors="replace").decode()  # an argument need not be UTF-8
    for name, part in store.manifest.parts.items():
        current = {s.source for s in part.segments if store.manifest.is_current(s)}
        if not (sources := current if source is None else current & {source}):
            continue
        location = store.layout.results.join(name)
        try:
            with reading(), location.open() as file:
                keys = pq.ParquetFile(file).read(["instance_id", "source", "row"])
        except Unreadable as fault:
            raise _damaged(location, fault) from None
        for index in pc.indices_nonzero(pc.equal(keys["instance_id"], wanted)).to_pylist():
            match = _Match(
                keys["source"][index].as_py(), keys["row"][index].as_py(), location, index
            )
            if match.source in sources:
                yield match


def _damaged(part: Location, fault: Exception) -> PipelineError:
    return PipelineError(f"{part} is damaged: {fault}; run again with --repair")
