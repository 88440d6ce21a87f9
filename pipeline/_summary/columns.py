"""Arrow columns as NumPy arrays, read from their buffers because `to_numpy` imports pandas."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Words(NamedTuple):
    """A text column as positions in its sorted vocabulary, where position 0 stands for null."""

    codes: Integers
    vocabulary: list[str | None]

    def equal(self, word: str) -> Mask:
        return self.codes == (self.vocabulary.index(word) if word in self.vocabulary else -1)


def integers(column: pa.ChunkedArray) -> Integers:
    """The column's integers or booleans, with 0 for null."""
    return _joined([_values(chunk, null=0) for chunk in _chunks(column)])


def present(column: pa.ChunkedArray) -> Mask:
    """Where the column is not null."""
    return np.concatenate([_validity(chunk) for chunk in _chunks(column)])


def words(column: pa.ChunkedArray) -> Words:
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    chunks = _chunks(column)
    dictionaries = [chunk.dictionary.to_pylist() for chunk in chunks]
    vocabulary = [None, *sorted(set().union(*dictionaries) - {None})]
    position = {word: code for code, word in enumerate(vocabulary)}
    parts = []
    for chunk, dictionary in zip(chunks, dictionaries, strict=True):
        recode = np.array([position[word] for word in (*dictionary, None)], np.int64)
        parts.append(recode[_values(chunk.indices, null=len(dictionary))])
    return Words(_joined(parts), vocabulary)


def pick(column: pa.ChunkedArray, rows: Integers) -> list[str | None]:
    positions = pa.py_buffer(np.ascontiguousarray(rows, np.int64))
    return column.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, positions])).to_pylist()


def _chunks(column: pa.ChunkedArray) -> list[pa.Array]:
    return [chunk for chunk in column.chunks if len(chunk)]


def _joined(parts: list[Integers]) -> Integers:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _values(array: pa.Array, null: int) -> Integers:
    if array.null_count == len(array):
        return np.full(len(array), null, np.int64)
    if array.type == pa.bool_():
        values = _bits(array, 1).astype(np.int64)
    else:
        stored = np.frombuffer(array.buffers()[1], str(array.type), array.offset + len(array))
        values = stored[array.offset :].astype(np.int64, copy=False)
    return np.where(_validity(array), values, null) if array.null_count else values


def _validity(array: pa.Array) -> Mask:
    if array.null_count in (0, len(array)):
        return np.full(len(array), not array.null_count)
    return _bits(array, 0)


def _bits(array: pa.Array, buffer: int) -> Mask:
    packed = np.frombuffer(array.buffers()[buffer], np.uint8)
    bits = np.unpackbits(packed, count=array.offset + len(array), bitorder="little")
    return bits[array.offset :].view(np.bool_)
