"""Compare, scale and sort ratios of integers below 2**62 exactly, though products overflow."""

from fractions import Fraction

import numpy as np

from cardfair._kernels.jit import Ints, kernel, stands_in_for
from cardfair._kernels.sort import argsort

_HALF = 31
_LOW = (1 << _HALF) - 1


@kernel
def _product(a: int, b: int) -> tuple[int, int]:
    """The high and the low 62 bits."""
    low = (a & _LOW) * (b & _LOW)
    middle = (a >> _HALF) * (b & _LOW) + (a & _LOW) * (b >> _HALF) + (low >> _HALF)
    return (a >> _HALF) * (b >> _HALF) + (middle >> _HALF), (middle & _LOW) << _HALF | low & _LOW


@kernel
def below(a: int, b: int, c: int, d: int) -> bool:
    """Whether a/b < c/d, in the sense that a·d < c·b."""
    if (a | b | c | d) >> _HALF == 0:
        return a * d < c * b
    left, left_low = _product(a, d)
    right, right_low = _product(c, b)
    return left < right or (left == right and left_low < right_low)


@kernel
def part(whole: int, top: int, bottom: int) -> int:
    """⌊whole · top / bottom⌋, for top ≤ bottom."""
    if (whole | top) >> _HALF == 0:
        return whole * top // bottom
    if whole == bottom:
        return top
    quotient = rest = 0
    for bit in range(61, -1, -1):
        quotient, rest = 2 * quotient, 2 * rest
        if rest >= bottom:
            quotient, rest = quotient + 1, rest - bottom
        rest += top * (whole >> bit & 1)
        if rest >= bottom:
            quotient, rest = quotient + 1, rest - bottom
    return quotient


@stands_in_for(part)
def _part_of_any_size(whole: int, top: int, bottom: int) -> int:
    return int(whole) * int(top) // int(bottom)


@kernel
def common_divisor(a: int, b: int) -> int:
    while b and a != 1:
        a, b = b, a % b
    return a


@kernel
def ordered(number: float) -> int:
    """An integer that sorts as the float does."""
    bits = int(np.float64(number).view(np.int64))
    return bits ^ (bits >> 63 & (1 << 63) - 1)


@kernel
def sort_ratios(tops: Ints, bottoms: Ints, order: Ints, spare: Ints) -> None:
    """Put in `order` the indices by ascending top / bottom, ties by index. No ratio is 0 / 0.

    Floats do most of the work, and Shell's sort puts right what they cannot tell apart. `spare` is
    scratch of 2n + BUCKETS entries.
    """
    n, union = len(tops), 0
    for i in range(n):
        spare[i] = ordered(tops[i] / bottoms[i] if bottoms[i] else np.inf)
        union |= tops[i] | bottoms[i]
    argsort(spare[:n], order, spare[n:])
    gap = n if union >> 25 else 0  # floats tell all ratios of smaller numbers apart
    while gap > 1:
        gap = gap * 3 // 10 | 1
        for i in range(gap, n):
            index, place = order[i], i
            while place >= gap:
                other = order[place - gap]
                if below(tops[other], bottoms[other], tops[index], bottoms[index]) or (
                    other < index
                    and not below(tops[index], bottoms[index], tops[other], bottoms[other])
                ):
                    break
                order[place] = other
                place -= gap
            order[place] = index


@stands_in_for(sort_ratios)
def _sort_fractions(tops: Ints, bottoms: Ints, order: Ints, spare: Ints) -> None:
    pairs = zip(tops.tolist(), bottoms.tolist(), strict=True)
    keys = [(not bottom, Fraction(top, bottom) if bottom else 0) for top, bottom in pairs]
    np.asarray(order)[: len(keys)] = sorted(range(len(keys)), key=keys.__getitem__)
