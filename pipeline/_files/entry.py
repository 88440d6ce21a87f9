"""What a listing says of a file or folder."""

from typing import NamedTuple

DIGEST_LIMIT = 256 << 20  # bytes; a larger file is known by its stamp alone
PARQUET_SUFFIXES = (".parquet", ".parq", ".pq", ".pqt")
BROKEN = "broken"  # the stamp of a name that is listed but cannot be looked at


class Entry(NamedTuple):
    name: str
    is_folder: bool
    size: int
    stamp: str  # its size, a hyphen, and a mark that changes whenever the file does

    @property
    def has_mark(self) -> bool:
        """False if the store gives no way to tell that the file has changed."""
        return not self.stamp.endswith("-")


def file_entry(name: str, size: int, mark: object) -> Entry:
    return Entry(name, False, size, f"{size}-" + str(mark or "").strip('"'))


def folder_entry(name: str) -> Entry:
    return Entry(name, True, 0, "")


def broken_entry(name: str) -> Entry:
    return Entry(name, False, 0, BROKEN)
