"""What a listing says of a file or folder."""

from typing import NamedTuple

DIGEST_LIMIT = 256 << 20  # bytes; a larger file is known by its stamp alone


class Entry(NamedTuple):
    name: str
    is_folder: bool
    size: int
    stamp: str  # changes whenever the file does, and starts with its size
