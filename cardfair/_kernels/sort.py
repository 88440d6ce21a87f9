"""A stable argsort for kernels, quick from two values to many millions."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel, stands_in_for
from cardfair._kernels.vector_sort import MOST_VALUES, VALUE_BITS, rank_few

_WIDEST = 11  # bits in one pass of the radix sort
BUCKETS = 1 << _WIDEST
_MOVES = 8  # for each value, before insertion gives up
_HALF = 31  # a key holds this many bits of the value above the index


@kernel
def bit_length(value: int) -> int:
    bits = 0
    while value >> 32:
        value >>= 32
        bits += 32
    for step in (16, 8, 4, 2, 1):
        move = step if value >> step else 0
        value >>= move
        bits += move
    return bits + value


@kernel
def _radix_pass(source: Ints, target: Ints, counts: Ints, shift: int) -> None:
    mask = len(counts) - 1
    for digit in range(len(counts)):
        counts[digit] = 0
    for i in range(len(source)):
        counts[np.uint64(source[i] >> shift & mask)] += 1
    total = 0
    for digit in range(len(counts)):
        total, counts[digit] = total + counts[digit], total
    for i in range(len(source)):
        key = source[i]
        bucket = np.uint64(key >> shift & mask)
        place = counts[bucket]
        counts[bucket] = place + 1
        target[np.uint64(place)] = key


@kernel
def _radix_argsort(values: Ints, order: Ints, spare: Ints, ignored: int, bits: int) -> None:
    """Sort by the bits from `ignored` up to `bits`."""
    n = len(values)
    for i in range(n):
        order[i] = i
    widest = min(bit_length(n) + 1, _WIDEST)
    low = (1 << _HALF) - 1
    for done in range(ignored, bits, _HALF):
        source, target = order[:n], spare[:n]
        for i in range(n):
            source[i] |= (values[np.uint64(source[i])] >> done & low) << _HALF
        left = min(bits - done, _HALF)
        passes = 1
        while passes * widest < left:
            passes += 1
        width = (left + passes - 1) // passes
        for step in range(passes):
            _radix_pass(source, target, spare[n : n + (1 << width)], _HALF + step * width)
            source, target = target, source
        for i in range(n):
            order[i] = source[i] & low


@kernel
def _settle(values: Ints, order: Ints) -> bool:
    """Finish a nearly sorted order by insertion, unless that turns out to take long."""
    moves = _MOVES * len(values)
    highest = 0
    for i in range(len(values)):
        index = order[i]
        value = values[np.uint64(index)]
        if value >= highest:
            highest = value
            continue
        place = i
        while place and values[np.uint64(order[np.uint64(place - 1)])] > value:
            order[np.uint64(place)] = order[np.uint64(place - 1)]
            place -= 1
        order[np.uint64(place)] = index
        moves -= i - place
        if moves < 0:
            return False
    return True


@kernel
def argsort(values: Ints, order: Ints, spare: Ints) -> None:
    """Put in order[:n] the indices of the n non-negative `values`, ascending, ties by index.

    `spare` is scratch of n + BUCKETS entries. Wide values are sorted by their leading bits,
    which seldom leaves much to do.
    """
    n, differences = len(values), 0
    for i in range(n):
        differences |= values[i] ^ values[0]
    bits = bit_length(differences)
    if n <= MOST_VALUES:
        ignored = max(0, bits - VALUE_BITS)
        rank_few(values, spare, ignored)
        for i in range(n):
            order[np.uint64(spare[i])] = i
    else:
        ignored = max(0, bits - min(bit_length(n) + _WIDEST, _HALF)) if bits > _HALF else 0
        _radix_argsort(values, order, spare, ignored, bits)
    if ignored and not _settle(values, order):
        # A literal 0 would get a compiled version of its own.
        _radix_argsort(values, order, spare, int(np.int64(0)), bits)


@stands_in_for(argsort)
def _argsort_objects(values: Ints, order: Ints, spare: Ints) -> None:
    np.asarray(order)[: len(values)] = sorted(range(len(values)), key=values.tolist().__getitem__)
