"""Arrow columns of any numeric type as int64 or float64, losing nothing."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._model.batch import Number
from cardfair._numbers.buffers import is_valid, offsets_of, to_numpy
from cardfair._numbers.float32 import widen
from cardfair._numbers.given import exact_array

_NOWHERE = np.empty(0, np.intp)


class Numbers(NamedTuple):
    values: NDArray[Any]  # int64 or float64; zero under a null
    nulls: NDArray[np.intp]
    long: dict[int, Number]  # by index, the numbers that `values` cannot hold exactly

    def as_floats(self) -> "Numbers":
        if self.values.dtype == float:
            return self
        big = np.flatnonzero(self.values > 2**53)
        long = dict(zip(big.tolist(), self.values[big].tolist(), strict=True)) | self.long
        return Numbers(self.values.astype(float), self.nulls, long)

    def tiled(self, times: int) -> "Numbers":
        starts = range(0, times * len(self.values), len(self.values))
        long = {start + index: value for index, value in self.long.items() for start in starts}
        return Numbers(np.tile(self.values, times), _NOWHERE, long)

    def exact(self, start: int, stop: int) -> list[Number]:
        values = self.values[start:stop].tolist()
        return [self.long.get(index, value) for index, value in enumerate(values, start)]


def given_numbers(given: Sequence[Any], kind: str) -> Numbers:
    """From Python's numbers."""
    array = exact_array(given, kind)
    if array.dtype != object:
        return Numbers(array, _NOWHERE, {})
    return Numbers(np.zeros(len(array), np.int64), _NOWHERE, dict(enumerate(array.tolist())))


def numbers(array: pa.Array) -> Numbers:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kind = array.type
    values: NDArray[Any]
    long = _NOWHERE
    if pa.types.is_null(kind):
        values = np.zeros(len(array), np.int64)
    elif pa.types.is_decimal(kind):
        values, long = _decimals(array)
    elif pa.types.is_floating(kind):
        values = to_numpy(array, f"f{kind.byte_width}")
        values = values if kind.byte_width == 8 else widen(values)
    elif pa.types.is_uint64(kind):
        values = to_numpy(array, np.int64)
        long = np.flatnonzero(values < 0)
    else:
        values = to_numpy(array.cast(pa.int64()), np.int64)
    nulls = _NOWHERE
    if array.null_count:
        valid = is_valid(array)
        values, nulls, long = np.where(valid, values, 0), np.flatnonzero(~valid), long[valid[long]]
    return Numbers(values, nulls, {index: array[index].as_py() for index in long.tolist()})


def whole_numbers(array: pa.Array) -> NDArray[np.int64]:
    """Whole numbers from 0 up, and -1 for anything else."""
    if array.null_count == len(array):  # as a missing column is
        return np.full(len(array), -1)
    found = numbers(array)
    values = found.values
    whole = (values >= 0) & (values < 2**63) & (values == np.floor(values)) & is_valid(array)
    whole[list(found.long)] = False
    return np.where(whole, values, -1).astype(np.int64)


def _decimals(array: pa.Array) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """A decimal of up to 15 digits is the shortest form of the float nearest to it."""
    scale = array.type.scale
    if array.type.byte_width == 16 and 0 <= scale <= 22:
        low, high = to_numpy(array, (np.int64, 2)).reshape(-1, 2).T
        if (high == low >> 63).all():
            if scale == 0:
                return np.ascontiguousarray(low), _NOWHERE
            if ((low > -(10**15)) & (low < 10**15)).all():
                return low / 10.0**scale, _NOWHERE
    text = array.cast(pa.string())  # Arrow rounds correctly from text, but not from decimals
    digits = pc.binary_length(pc.ascii_trim(pc.replace_substring(text, ".", ""), "0"))
    return to_numpy(text.cast(pa.float64()), float), np.flatnonzero(to_numpy(digits, np.int32) > 15)


class Lists(NamedTuple):
    numbers: Numbers
    offsets: NDArray[np.int64]
    present: NDArray[np.bool_]

    def rows_of(self, indices: Any) -> NDArray[np.intp]:
        return np.searchsorted(self.offsets, indices, "right") - 1

    def long_rows(self) -> list[int]:
        return np.unique(self.rows_of(list(self.numbers.long))).tolist()

    def exact(self, row: int) -> list[Number]:
        return self.numbers.exact(self.offsets[row], self.offsets[row + 1])


def number_lists(array: pa.Array) -> Lists:
    present = is_valid(array)
    if pa.types.is_null(array.type):
        return Lists(numbers(array[:0]), offsets_of(present), present)
    # Unlike .values and .offsets, these two respect slices and nulls.
    lengths = to_numpy(pc.list_value_length(array).cast(pa.int64()), np.int64)
    return Lists(numbers(array.flatten()), offsets_of(lengths * present), present)
