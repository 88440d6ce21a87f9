"""Chunked columns of results as NumPy arrays."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cardfair._interface import buffers

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Words(NamedTuple):
    """A text column as positions in its sorted vocabulary, where position 0 stands for null."""

    codes: Integers
    vocabulary: list[str | None]

    def equal(self, word: str) -> Mask:
        return self.codes == (self.vocabulary.index(word) if word in self.vocabulary else -1)


def numbers(column: pa.ChunkedArray) -> NDArray[Any]:
    """The column as int64 or float64, with 0 for null."""
    return _joined([_values(chunk, null=0) for chunk in _chunks(column)])


def present(column: pa.ChunkedArray) -> Mask:
    """Where the column is not null."""
    return np.concatenate([buffers.is_valid(chunk) for chunk in _chunks(column)])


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
    return column.take(buffers.from_numpy(rows)).to_pylist()


def _chunks(column: pa.ChunkedArray) -> list[pa.Array]:
    return [chunk for chunk in column.chunks if len(chunk)]


def _joined(parts: list[Integers]) -> Integers:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _values(array: pa.Array, null: int) -> NDArray[Any]:
    kind = np.float64 if pa.types.is_floating(array.type) else np.int64
    if array.null_count == len(array):
        return np.full(len(array), null, kind)
    values = buffers.to_numpy(array, str(array.type)).astype(kind, copy=False)
    return np.where(buffers.is_valid(array), values, null) if array.null_count else values
