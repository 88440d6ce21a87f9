"""Compare an archive with the manifest, to find what must be solved."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from pipeline._archive.columns import Unreadable
from pipeline._archive.discover import Listing
from pipeline._archive.reader import Span
from pipeline._archive.source import SMALL, OpenSource, RowGroup, Source, reading
from pipeline._location import Location
from pipeline._partition import Piece
from pipeline._settings import Settings
from pipeline._sources import is_unchanged, name_files
from pipeline._store.manifest import Input, Manifest, gaps

_OPEN_ALL_UP_TO = 200  # files; with more, new small ones are first opened by their worker


@dataclass
class Plan:
    pieces: list[Piece] = field(default_factory=list)
    solve: dict[str, str] = field(default_factory=dict)  # source: "new", "changed" or "unfinished"
    skip: list[str] = field(default_factory=list)
    gone: list[str] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)


def make_plan(listing: Listing, manifest: Manifest, output: Location, settings: Settings) -> Plan:
    """Also brings the manifest's inputs up to date, in memory."""
    plan = Plan(unreadable=dict(listing.unreadable))
    files = name_files(listing, manifest, output)
    covered = manifest.covered()
    solved_before = {name for name, _ in covered}
    wanted: list[tuple[Source, str]] = []
    for (name, found), listed in zip(files.items(), listing.files, strict=True):
        location, known = listing.root.join(listed), manifest.inputs.get(name)
        version, reason = found.stamp, "changed" if name in solved_before else "new"
        if known and is_unchanged(known, location, found):
            known.stamp, version = found.stamp, known.version
            reason = "unfinished" if name in solved_before else "new"
            if known.rows is not None and not gaps(covered[name, version], known.rows):
                plan.skip.append(name)
                continue
        wanted.append((Source(name, version, location, found.stamp, found.size), reason))
    root = Location(manifest.root)
    plan.gone = [n for n in manifest.inputs if n not in files and root.join(n).stat() is None]
    plan.unreadable |= {  # their rows stay, but no run can finish them
        name: "it has gone, and some of its results are missing; --prune forgets it"
        for name in plan.gone
        if name in solved_before
        and gaps(covered[name, manifest.inputs[name].version], manifest.inputs[name].rows or 0)
    }

    lazy = len(wanted) > _OPEN_ALL_UP_TO and settings.options.compiled

    def survey(item: tuple[Source, str]) -> list[RowGroup] | Unreadable | None:
        source, reason = item
        if lazy and reason == "new" and source.size < SMALL:
            return None
        try:
            with reading():
                return OpenSource(source, settings.columns).row_groups()
        except Unreadable as fault:
            return fault

    with ThreadPoolExecutor(16) as pool:
        surveys = (map if listing.root.local else pool.map)(survey, wanted)
        for (source, reason), groups in zip(wanted, surveys, strict=True):
            if isinstance(groups, Unreadable):  # a changed file keeps its old rows meanwhile
                plan.unreadable[source.name] = str(groups)
                continue
            known = manifest.inputs.get(source.name)
            if known is None or known.version != source.version:
                known = manifest.inputs[source.name] = Input(source.version, source.stamp)
            pieces = [Piece(Span(source), source.size)]
            if groups is not None:
                known.rows = sum(group.rows for group in groups)
                pieces = _pieces(source, groups, gaps(covered[source[:2]], known.rows))
            plan.pieces += pieces
            if pieces or reason != "unfinished":
                plan.solve[source.name] = reason
            else:
                plan.skip.append(source.name)
    return plan


def _pieces(source: Source, groups: list[RowGroup], missing: list[tuple[int, int]]) -> list[Piece]:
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
