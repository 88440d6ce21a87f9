"""Compare, scale and sort ratios of integers below 2**62 exactly, though products overflow."""

from cardfair._general.state.compiling import kernel
from cardfair._kernels.jit import Ints

_HALF = 31
_LOW = (1 << _HALF) - 1
TOPS, BOTTOMS, ORDER = range(3)  # the arrays of scratch that `sort_ratios` sorts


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
    quotient = rest = 0
    for bit in range(61, -1, -1):
        quotient, rest = 2 * quotient, 2 * rest
        if rest >= bottom:
            quotient, rest = quotient + 1, rest - bottom
        rest += top * (whole >> bit & 1)
        if rest >= bottom:
            quotient, rest = quotient + 1, rest - bottom
    return quotient


@kernel
def common_divisor(a: int, b: int) -> int:
    while b and a != 1:
        a, b = b, a % b
    return a


@kernel
def sort_ratios(scratch: Ints, count: int) -> None:
    """A stable merge sort by TOPS / BOTTOMS. ORDER gets where each was. Uses three more arrays."""
    tops, bottoms, order = scratch[TOPS], scratch[BOTTOMS], scratch[ORDER]
    for i in range(count):
        order[i] = i
    width = 1
    while width < count:
        for start in range(0, count - width, 2 * width):
            right, stop = start + width, min(start + 2 * width, count)
            if not below(tops[right], bottoms[right], tops[right - 1], bottoms[right - 1]):
                continue
            for i in range(width):
                for array in range(3):
                    scratch[3 + array, i] = scratch[array, start + i]
            left = 0
            while left < width:
                top, bottom, index = scratch[3, left], scratch[4, left], scratch[5, left]
                place = left + right - width
                if right < stop and below(tops[right], bottoms[right], top, bottom):
                    top, bottom, index = tops[right], bottoms[right], order[right]
                    right += 1
                else:
                    left += 1
                tops[place], bottoms[place], order[place] = top, bottom, index
        width *= 2
