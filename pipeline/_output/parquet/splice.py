"""Replace the pages of one column in a Parquet file that has one row group and no page index."""

import io

from pipeline._output.parquet.pages import PLAIN, RLE, RLE_DICTIONARY, ZSTD, Page
from pipeline._output.parquet.thrift import I32, I64, LIST, Struct, decode, encode

# Field numbers from the format's parquet.thrift: of the footer, a row group, a column chunk, and a
# chunk's metadata.
_ROW_GROUPS = 4
_COLUMNS, _GROUP_UNCOMPRESSED, _GROUP_COMPRESSED = 1, 2, 6
_METADATA = 3
_TYPE, _ENCODINGS, _PATH, _CODEC, _ENTRIES, _UNCOMPRESSED, _COMPRESSED = range(1, 8)
_DATA_OFFSET, _DICTIONARY_OFFSET = 9, 11


def _add(fields: Struct, number: int, amount: int) -> None:
    if number in fields:
        fields[number] = I64, fields[number][1] + amount


def splice(file: bytes, column: int, pages: list[Page]) -> bytes:
    """`pages` start with the dictionary, and hold as many rows as the file."""
    footer_start = len(file) - 8 - int.from_bytes(file[-8:-4], "little")
    footer = decode(io.BytesIO(file[footer_start:]))
    (group,) = footer[_ROW_GROUPS][1][1]
    chunks = [chunk[_METADATA][1] for chunk in group[_COLUMNS][1][1]]
    old = dict(chunks[column])
    start = old.get(_DICTIONARY_OFFSET, old[_DATA_OFFSET])[1]
    size = sum(len(page.data) for page in pages)
    uncompressed = sum(page.uncompressed_size for page in pages)

    chunks[column].clear()  # its statistics too
    chunks[column] |= {
        _TYPE: old[_TYPE],
        _ENCODINGS: (LIST, (I32, [PLAIN, RLE, RLE_DICTIONARY])),
        _PATH: old[_PATH],
        _CODEC: (I32, ZSTD),
        _ENTRIES: (I64, sum(page.entries for page in pages)),
        _UNCOMPRESSED: (I64, uncompressed),
        _COMPRESSED: (I64, size),
        _DATA_OFFSET: (I64, start + len(pages[0].data)),
        _DICTIONARY_OFFSET: (I64, start),
    }
    growth = size - old[_COMPRESSED][1]
    for later in chunks[column + 1 :]:
        _add(later, _DATA_OFFSET, growth)
        _add(later, _DICTIONARY_OFFSET, growth)
    _add(group, _GROUP_COMPRESSED, growth)
    _add(group, _GROUP_UNCOMPRESSED, uncompressed - old[_UNCOMPRESSED][1])

    rest, tail = file[start + old[_COMPRESSED][1] : footer_start], encode(footer)
    ending = [rest, tail, len(tail).to_bytes(4, "little"), b"PAR1"]
    return b"".join([file[:start], *(page.data for page in pages), *ending])
