"""Between NumPy and Arrow through their buffers.

pyarrow's own conversions import pandas where it is installed, which costs every process a third
of a second.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def _bitmap(mask: NDArray[np.bool_] | None) -> pa.Buffer | None:
    return None if mask is None else pa.py_buffer(np.packbits(mask, bitorder="little"))


def _unpack(bitmap: pa.Buffer, array: pa.Array) -> NDArray[np.bool_]:
    bits = np.unpackbits(np.frombuffer(bitmap, np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(bool)


def is_valid(array: pa.Array) -> NDArray[np.bool_]:
    if array.null_count in (0, len(array)):
        return np.full(len(array), not array.null_count)
    return _unpack(array.buffers()[0], array)


def to_numpy(array: pa.Array, dtype: Any) -> NDArray[Any]:
    """A view of a primitive array's values. What stands under a null is arbitrary."""
    if not len(array):
        return np.empty(0, dtype)
    if pa.types.is_boolean(array.type):
        return _unpack(array.buffers()[1], array)
    dtype = np.dtype(dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def from_numpy(values: NDArray[Any], valid: NDArray[np.bool_] | None = None) -> pa.Array:
    data = _bitmap(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [_bitmap(valid), data])


def strings(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode("utf-8", "backslashreplace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(
        len(texts), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))
    )


def words(
    codes: NDArray[Any], texts: pa.Array, valid: NDArray[np.bool_] | None = None
) -> pa.DictionaryArray:
    indices = from_numpy(np.maximum(codes, 0).astype(np.int32), valid)
    return pa.DictionaryArray.from_arrays(indices, texts, safe=False)


def offsets_of(lengths: NDArray[Any]) -> NDArray[np.int64]:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def lists(offsets: NDArray[np.int64], values: NDArray[Any], valid: NDArray[np.bool_]) -> pa.Array:
    """Row r is values[offsets[r]:offsets[r + 1]], or null."""
    lengths = np.diff(offsets)
    if lengths[~valid].any():  # Parquet has no place for values under a null
        values = values[: offsets[-1]][np.repeat(valid, lengths)]
        offsets = offsets_of(lengths * valid)
    child = from_numpy(values)
    buffers = [_bitmap(valid), pa.py_buffer(offsets.astype(np.int32))]
    return pa.Array.from_buffers(pa.list_(child.type), len(valid), buffers, children=[child])
