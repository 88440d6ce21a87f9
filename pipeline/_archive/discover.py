"""Find the Parquet files that INPUT names."""

import fnmatch
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pipeline._archive.digests import marked
from pipeline._files.entry import BROKEN, PARQUET_SUFFIXES
from pipeline._files.location import Entry, Location, relative
from pipeline._output.layout import EMPTY_PART, PART_NAME, STATE

_FILE_NAME = re.compile(r"\.[A-Za-z]\w*$")  # unlike a folder's, such as 2026.01
_TABLE = re.compile(
    r"(?i)\.(csv|tsv|json|jsonl|ndjson|xls[xmb]?|ods|arrow|feather)(\.(gz|bz2|xz|zst|zip))?$"
)
_UNDECODABLE = re.compile("[\udc80-\udcff]")


@dataclass
class Listing:
    """The files of an archive, by their paths from its root."""

    root: Location
    exists: bool = True
    root_exists: bool = True  # as it may where a glob matches nothing
    files: dict[str, Entry] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)
    whole: bool = False  # it is of all that the root holds, and not of one file or a glob
    unseen: set[str] = field(
        default_factory=set
    )  # folders, or what may be, that it could not enter
    table: str | None = None  # a skipped file that `cardfair import` could convert

    def holding(self, files: list[tuple[str, Entry]]) -> "Listing":
        for path, entry in files:
            name = relative(path)
            if name.isascii() or not _UNDECODABLE.search(name):
                self.files[name] = entry
            else:  # Parquet could not store it in the source column
                self.unreadable[ascii(name)[1:-1]] = "its name is not UTF-8; rename it"
        return self

    def should_hold(self, name: str) -> bool:
        """Whether a file of this name would be listed, if there were one."""
        hidden = any(_is_hidden(step) for step in name.split("/") if step)
        return self.whole and _has_suffix(name) and not hidden and relative(name) == name

    def with_marks(self) -> "Listing":
        """Read each file whose store gives no way to tell that it has changed."""
        for name in [name for name, entry in self.files.items() if not entry.has_mark]:
            try:
                self.files[name] = marked(self.root.join(name), self.files[name])
            except OSError as error:
                del self.files[name]
                self.unreadable[name] = str(error)
        return self


def discover(archive: Location, output: Location) -> Listing:
    """List a file, a folder at any depth, or a glob.

    Skips what dataset readers skip (names that start with _ or .), files that are not Parquet,
    the output folder of this or any other run, and result parts that a link or a copy brings in.
    """
    found = archive.stat()
    if found and not found.is_folder:
        if not (_has_suffix(archive.name) or _starts_as_parquet(archive, found)):
            return Listing(archive.parent, exists=False, table=archive.name)
        return Listing(archive.parent).holding([(archive.name, found)])
    root = archive
    patterns: list[str] = []
    while not found and re.search(r"[*?[]", root.path):
        root, patterns = root.parent, [root.name, *patterns]
        found = root.stat()
    listing = Listing(root, root_exists=bool(found), whole=not patterns)
    if found:
        walk = _Walk(listing, output)
        listing.holding(sorted(walk.matches("", list(filter(None, patterns)), frozenset())))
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
        root = self.listing.root
        folder = root.join(relative(prefix)[:-1]) if prefix else root
        if (real := folder.real) in above or real == self.output:
            return
        try:
            entries = folder.entries()
        except OSError as error:
            if not prefix:
                raise
            self.listing.unreadable[prefix] = str(error)
            self.listing.unseen.add(prefix)
            return
        if any(entry.name == STATE for entry in entries):
            return
        pattern, rest = (patterns[0], patterns[1:]) if patterns else ("*", [])
        if pattern == "**":
            yield from self.matches(prefix, rest, above)
            pattern, rest = "*", patterns
        for entry in entries:
            if not entry.name:  # between the slashes of a key such as a//b; no pattern names it
                yield from self.matches(f"{prefix}/", patterns, above | {real})
                continue
            hidden = _is_hidden(entry.name) and pattern[0] not in "_."
            if hidden or not fnmatch.fnmatchcase(entry.name, pattern):
                continue
            if entry.stamp == BROKEN:  # such as a link to a disk that is not mounted
                self.listing.unseen.add(f"{prefix}{entry.name}/")
            if entry.is_folder:
                yield from self.matches(f"{prefix}{entry.name}/", rest, above | {real})
            elif not rest and _is_parquet(folder, entry, named=bool(patterns)):
                yield prefix + entry.name, entry
            elif entry.stamp == BROKEN and not _FILE_NAME.search(entry.name):
                self.listing.unreadable[f"{prefix}{entry.name}/"] = "it cannot be looked at"
            elif not rest and _TABLE.search(entry.name):
                self.listing.table = prefix + entry.name


def _is_hidden(name: str) -> bool:
    return name[0] in "_." and "=" not in name


def _has_suffix(name: str) -> bool:
    return name.lower().endswith(PARQUET_SUFFIXES)


def _is_parquet(folder: Location, entry: Entry, named: bool) -> bool:
    """By its suffix; or by its first bytes, if it has no suffix or a glob names it."""
    if _has_suffix(entry.name):
        return entry.name != EMPTY_PART and not PART_NAME.fullmatch(entry.name)
    return (named or "." not in entry.name) and _starts_as_parquet(folder.join(entry.name), entry)


def _starts_as_parquet(file: Location, entry: Entry) -> bool:
    """Also true if that cannot be told, so that the file is reported."""
    if entry.stamp == BROKEN:
        return True
    if entry.size < 4 and entry.has_mark:
        return False
    try:
        with file.open() as stream:
            return bool(stream.read(4) == b"PAR1")
    except OSError:
        return True
