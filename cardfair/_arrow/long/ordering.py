"""Sort the rows of a table into groups by their keys, or into runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cardfair._numbers.buffers import from_numpy, offsets_of, to_numpy

Positions = NDArray[np.int64]


class Groups(NamedTuple):
    """Group g has the rows[offsets[g]:offsets[g + 1]], which ascend. No group is empty."""

    rows: Positions
    offsets: Positions

    @property
    def lengths(self) -> Positions:
        return np.diff(self.offsets)

    @property
    def firsts(self) -> Positions:
        return self.rows[self.offsets[:-1]]

    def between(self, start: int, stop: int) -> "Groups":
        offsets = self.offsets[start : stop + 1]
        return Groups(self.rows[offsets[0] : offsets[-1]], offsets - offsets[0])

    def in_runs(self, length: int) -> tuple["Groups", Positions]:
        """Each group cut after every `length` rows, and each run's number in its group, from 1."""
        counts = -(-self.lengths // length)
        within = ranks(counts)
        starts = np.repeat(self.offsets[:-1], counts) + within * length
        return Groups(self.rows, np.append(starts, len(self.rows))), within + 1


def spans(starts: Positions, lengths: Positions) -> Positions:
    """The ranges with these starts and lengths, one after another."""
    offsets = offsets_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])


def key_codes(keys: Sequence[pa.Array]) -> Positions:
    """Number the rows' keys from 0, in order of first appearance. No key may be null."""
    codes = _codes(keys[0])
    for key in keys[1:]:
        codes = _codes(from_numpy(codes << 32 | _codes(key)))
    return codes


def _codes(key: pa.Array) -> Positions:
    return to_numpy(key.dictionary_encode().indices, np.int32).astype(np.int64)


def group_rows(keys: Sequence[pa.Array], rows: int) -> Groups:
    """Groups in order of first appearance. Without keys, all rows are one group."""
    if not keys or not rows:
        return Groups(np.arange(rows), np.unique([0, rows]))
    codes = key_codes(keys)
    return Groups(stable_order(codes), offsets_of(np.bincount(codes)))


def stable_order(codes: Positions) -> Positions:
    """A stable argsort of non-negative codes. NumPy's is a quick radix sort only for 16 bits."""
    order = np.argsort(codes.astype(np.uint16), kind="stable")
    for shift in range(16, int(codes.max(initial=0)).bit_length(), 16):
        order = order[np.argsort((codes >> shift).astype(np.uint16)[order], kind="stable")]
    return order


def list_array(lengths: Positions, values: pa.Array) -> pa.ListArray:
    return pa.ListArray.from_arrays(from_numpy(offsets_of(lengths)).cast(pa.int32()), values)


def ranks(lengths: Positions) -> Positions:
    """Each member's place in its own list, from 0."""
    return spans(np.zeros_like(lengths), lengths)
