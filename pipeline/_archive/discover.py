"""Find the Parquet files that INPUT names."""

import fnmatch
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pipeline._files.location import Entry, Location
from pipeline._output.layout import EMPTY_PART, PART_NAME, STATE

_SUFFIXES = (".parquet", ".parq", ".pq", ".pqt")
_TABLES = (".csv", ".tsv", ".jsonl", ".csv.gz", ".jsonl.gz")
_UNDECODABLE = re.compile("[\udc80-\udcff]")


@dataclass
class Listing:
    """The files of an archive, by their paths from its root."""

    root: Location
    exists: bool = True
    files: dict[str, Entry] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)
    table: str | None = None  # a skipped file that `cardfair import` could convert

    def holding(self, files: list[tuple[str, Entry]]) -> "Listing":
        for name, entry in files:
            if name.isascii() or not _UNDECODABLE.search(name):
                self.files[name] = entry
            else:  # Parquet could not store it in the source column
                self.unreadable[ascii(name)[1:-1]] = "its name is not UTF-8; rename it"
        return self


def discover(archive: Location, output: Location) -> Listing:
    """List a file, a folder at any depth, or a glob.

    Skips what dataset readers skip (names that start with _ or .), files that are not Parquet,
    the output folder of this or any other run, and result parts that a link or a copy brings in.
    """
    found = archive.stat()
    if found and not found.is_folder:
        if archive.name.lower().endswith(_TABLES):
            return Listing(archive.parent, exists=False, table=archive.name)
        return Listing(archive.parent).holding([(archive.name, found)])
    root = archive
    patterns: list[str] = []
    while not found and re.search(r"[*?[]", root.text):
        root, patterns = root.parent, [root.name, *patterns]
        found = root.stat()
    listing = Listing(root)
    if found:
        listing.holding(sorted(_Walk(listing, output).matches("", patterns, frozenset())))
    listing.exists = bool(found and (listing.files or listing.unreadable or not patterns))
    return listing


class _Walk:
    def __init__(self, listing: Listing, output: Location) -> None:
        self.listing = listing
        self.output = output.real

    def matches(
        self, prefix: str, patterns: list[str], above: frozenset[str]
    ) -> Iterator[tuple[str, Entry]]:
        """The files below `prefix` that match; with no pattern left, all of them."""
        folder = self.listing.root.join(prefix)
        if (real := folder.real) in above or real == self.output:
            return
        try:
            entries = folder.entries()
        except OSError as error:
            if not prefix:
                raise
            self.listing.unreadable[prefix] = str(error)
            return
        if any(entry.name == STATE for entry in entries):
            return
        pattern, rest = (patterns[0], patterns[1:]) if patterns else ("*", [])
        if pattern == "**":
            yield from self.matches(prefix, rest, above)
            pattern, rest = "*", patterns
        for entry in entries:
            hidden = entry.name[0] in "_." and "=" not in entry.name and pattern[0] not in "_."
            if hidden or not fnmatch.fnmatchcase(entry.name, pattern):
                continue
            if entry.is_folder:
                yield from self.matches(f"{prefix}{entry.name}/", rest, above | {real})
            elif not rest and _is_parquet(folder, entry, named=bool(patterns)):
                yield prefix + entry.name, entry
            elif not rest and entry.name.lower().endswith(_TABLES):
                self.listing.table = prefix + entry.name


def _is_parquet(folder: Location, entry: Entry, named: bool) -> bool:
    """By its suffix; or by its first bytes, if it has no suffix or a glob names it."""
    if entry.name.lower().endswith(_SUFFIXES):
        return entry.name != EMPTY_PART and not PART_NAME.fullmatch(entry.name)
    if entry.size < 4 or ("." in entry.name and not named):
        return False
    try:
        with folder.join(entry.name).open() as file:
            return bool(file.read(4) == b"PAR1")
    except OSError:
        return True  # so that it is reported
