"""Encode lists of knapsack indices as Parquet pages.

pyarrow works out two nesting levels for every item and looks each one up in a hash table, which
takes as long as solving. Here the dictionary is just -1, 0, 1, ..., so an item's code is its index
plus one, and the levels follow from the lists' lengths.
"""

import zlib
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cardfair._interface import buffers
from pipeline._output.parquet.thrift import I32, STRUCT, Struct, encode, varint

# Numbers from the format's parquet.thrift.
PLAIN, RLE, RLE_DICTIONARY = 0, 3, 8
ZSTD = 6
_DATA_PAGE, _DICTIONARY_PAGE = 0, 2

_NULL, _EMPTY, _ITEM = 0, 1, 3  # definition levels
_MOST_CODES = 1 << 16


class Page(NamedTuple):
    data: bytes  # with its header
    uncompressed_size: int
    entries: int  # items, and one for each empty or null list


def pages_of(column: pa.ChunkedArray) -> list[Page] | None:
    """The dictionary page and a data page a chunk; None unless all items are small indices."""
    pages, codes = [], 1
    for lists in filter(len, column.chunks):  # a chunk at a time, while it is in the cache
        items = buffers.to_numpy(flat := lists.flatten(), np.int32)
        codes = max(codes, 2 + int(items.max(initial=-1)))
        if codes > _MOST_CODES or flat.null_count or items.min(initial=0) < -1:
            return None
        pages.append(_data_page(lists, items, np.dtype("u1" if codes <= 256 else "<u2")))
    dictionary = np.arange(-1, codes - 1, dtype="<i4").tobytes()
    header = {7: (STRUCT, {1: (I32, codes), 2: (I32, PLAIN)})}
    return [_page(_DICTIONARY_PAGE, header, dictionary, 0), *pages]


def _data_page(lists: pa.Array, items: NDArray[np.int32], code_type: np.dtype[Any]) -> Page:
    valid = buffers.is_valid(lists)
    lengths = np.diff(buffers.to_numpy(lists.offsets, np.int32)) * valid
    entries = np.maximum(lengths, 1)
    ends = np.cumsum(entries)
    total = int(ends[-1])

    continues = np.ones(total, bool)
    continues[ends - entries] = False
    repetition = _packed(np.packbits(continues, bitorder="little"), total, 1)
    if lengths.all():
        definition = varint(total << 1) + bytes([_ITEM])  # one run
    else:
        levels = np.where(lengths > 0, _ITEM, np.where(valid, _EMPTY, _NULL)).astype(np.uint8)
        bits = np.repeat(np.column_stack([levels & 1, levels >> 1]), entries, axis=0)
        definition = _packed(np.packbits(bits, bitorder="little"), total, 2)

    codes = items.astype(code_type)
    codes += 1  # -1 has wrapped around, and wraps back
    width = 8 * code_type.itemsize  # the compression takes out the spare bits
    body = [len(run).to_bytes(4, "little") + run for run in (repetition, definition)]
    body += [bytes([width]), _packed(codes, len(codes), width)]
    fields = {1: (I32, total), 2: (I32, RLE_DICTIONARY), 3: (I32, RLE), 4: (I32, RLE)}
    return _page(_DATA_PAGE, {5: (STRUCT, fields)}, b"".join(body), total)


def _packed(data: NDArray[Any], count: int, width: int) -> bytes:
    """A bit-packed run: whole groups of eight values of `width` bits."""
    groups = -(-count // 8)
    padding = bytes(groups * width - data.nbytes)
    return b"".join([varint(groups << 1 | 1), data.data, padding]) if count else b""


def _page(kind: int, own_header: Struct, body: bytes, entries: int) -> Page:
    compressed = pa.Codec("zstd", 1).compress(body, asbytes=True)
    checksum = (zlib.crc32(compressed) ^ 1 << 31) - (1 << 31)  # as a signed number
    sizes = {1: (I32, kind), 2: (I32, len(body)), 3: (I32, len(compressed)), 4: (I32, checksum)}
    header = encode(sizes | own_header)
    return Page(header + compressed, len(header) + len(body), entries)
