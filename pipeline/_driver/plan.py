"""Compare an archive with the manifest, to find what must be solved."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pipeline._archive.columns import Unreadable
from pipeline._archive.discover import Listing
from pipeline._archive.reader import Span
from pipeline._archive.source import SMALL, OpenSource, RowGroup, Source, reading
from pipeline._driver.absence import Absence
from pipeline._driver.partition import Piece
from pipeline._driver.sources import choose_root, is_unchanged, source_names
from pipeline._files.location import Entry, Location
from pipeline._output.manifest import Input, Manifest, gaps
from pipeline._workflows.settings import Settings

_OPEN_ALL_UP_TO = 200  # files; with more, new small ones are first opened by their worker


@dataclass
class Plan:
    root: Location  # the folder from which sources are named, with any credentials
    pieces: list[Piece] = field(default_factory=list)
    solve: dict[str, str] = field(default_factory=dict)  # source: "new", "changed" or "unfinished"
    skip: list[str] = field(default_factory=list)
    gone: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)  # sources whose rows --overwrite deletes
    unreadable: dict[str, str] = field(default_factory=dict)


class _Wanted(NamedTuple):
    """A file that may have rows to solve."""

    source: Source
    reason: str


def make_plan(listing: Listing, manifest: Manifest, output: Location, settings: Settings) -> Plan:
    """Also brings the manifest's inputs up to date, in memory."""
    root = choose_root(listing, manifest, output)
    names = source_names(listing, root)
    planner = _Planner(manifest, Plan(root, unreadable=dict(listing.unreadable)))
    wanted = []
    for name, (listed, found) in zip(names, listing.files.items(), strict=True):
        if item := planner.compare(name, listing.root.join(listed), found):
            wanted.append(item)
    for item, groups in zip(wanted, _surveys(wanted, root, settings), strict=True):
        planner.add(item, groups)
    unlisted = sorted(manifest.inputs.keys() - names)
    absence = Absence(listing, manifest, root, planner.plan.unreadable)
    for name in absence.gone_among(unlisted, _each(absence.look, unlisted, root)):
        planner.add_gone(name)
    return planner.plan


def why_no_rows(listing: Listing, settings: Settings) -> str | None:
    """None as soon as one file of the archive opens and has an instance."""
    cause = "it has no instances"
    for name, found in listing.files.items():
        source = Source(name, found.stamp, listing.root.join(name), found.stamp, found.size)
        try:
            with reading():
                if OpenSource(source, settings).rows:
                    return None
        except Unreadable as fault:
            cause = f"{name}: {fault}"
    return cause


class _Planner:
    def __init__(self, manifest: Manifest, plan: Plan) -> None:
        self.manifest, self.plan = manifest, plan
        self.covered = manifest.covered()
        self.has_results = {name for name, _ in self.covered}

    def _missing(self, name: str) -> list[tuple[int, int]]:
        known = self.manifest.inputs[name]
        return gaps(self.covered[name, known.version], known.rows or 0)

    def compare(self, name: str, location: Location, found: Entry) -> _Wanted | None:
        """Skip a file that is known and finished, without opening it."""
        known = self.manifest.inputs.get(name)
        if known and is_unchanged(known, location, found):
            known.stamp = found.stamp
            if known.rows is not None and not self._missing(name):
                self.plan.skip.append(name)
                return None
            version, reason = known.version, "unfinished"
        else:
            version, reason = found.stamp, "changed"
        source = Source(name, version, location, found.stamp, found.size)
        return _Wanted(source, reason if name in self.has_results else "new")

    def add(self, wanted: _Wanted, groups: list[RowGroup] | Unreadable | None) -> None:
        (source, reason), inputs = wanted, self.manifest.inputs
        if isinstance(groups, Unreadable):  # a changed file keeps its old rows meanwhile
            self.plan.unreadable[source.name] = str(groups)
            return
        if source.name not in inputs or inputs[source.name].version != source.version:
            inputs[source.name] = Input(source.version, source.stamp)
        if groups is None:
            pieces = [Piece(Span(source), source.size)]
        else:
            inputs[source.name].rows = sum(group.rows for group in groups)
            pieces = _pieces(source, groups, self._missing(source.name))
        self.plan.pieces += pieces
        if pieces or reason != "unfinished":
            self.plan.solve[source.name] = reason
        else:
            self.plan.skip.append(source.name)

    def add_gone(self, name: str) -> None:
        """A file's rows outlive it. One that has none is forgotten."""
        missing = self._missing(name)
        if name in self.has_results:
            self.plan.gone.append(name)
            if missing:
                self.plan.unreadable[name] = (
                    "it has gone, and some of its results are missing; --prune forgets it"
                )
        else:
            del self.manifest.inputs[name]
            if missing and name not in self.manifest.unreadable:
                self.plan.unreadable[name] = "it has gone, and it has no results"


def _surveys(
    wanted: list[_Wanted], root: Location, settings: Settings
) -> Iterator[list[RowGroup] | Unreadable | None]:
    """Each file's row groups, or None where its worker will be the first to open it."""
    lazy = len(wanted) > _OPEN_ALL_UP_TO and settings.options.compiled

    def survey(item: _Wanted) -> list[RowGroup] | Unreadable | None:
        if lazy and item.reason == "new" and item.source.size < SMALL:
            return None
        try:
            with reading():
                return OpenSource(item.source, settings).row_groups()
        except Unreadable as fault:
            return fault

    return _each(survey, wanted, root)


def _each(function: Callable[[Any], Any], items: Iterable[Any], root: Location) -> Iterator[Any]:
    """`map`, with several requests in flight if they go over a network."""
    if root.local:
        yield from map(function, items)
    else:
        with ThreadPoolExecutor(16) as pool:
            yield from pool.map(function, items)


def _pieces(source: Source, groups: list[RowGroup], missing: list[tuple[int, int]]) -> list[Piece]:
    """The `missing` ranges, cut at the edges of the row groups."""
    pieces, first, index = [], 0, 0
    for rows, weight in groups:
        end = first + rows
        while rows and index < len(missing) and missing[index][0] < end:
            start, stop = max(missing[index][0], first), min(missing[index][1], end)
            pieces.append(Piece(Span(source, start, stop), weight * (stop - start) // rows))
            if missing[index][1] > end:
                break
            index += 1
        first = end
    return pieces
