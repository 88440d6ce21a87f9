"""The decimal that a float stands for, in kernels: the shortest one that gives the float back.

Such decimals have up to 17 digits, and their sums overflow int64. But the difference of two sums
that floats cannot tell apart is small, so it comes out exactly in arithmetic modulo 2**64.
"""

import numpy as np

from cardfair._kernels.jit import kernel

MOST_PLACES = 39
_TENS = 10.0 ** np.arange(MOST_PLACES + 1)
_WRAPPED_TENS = np.array([10**p % 2**64 for p in range(MOST_PLACES + 1)], np.uint64).view(np.int64)
_FIVES = 5 ** np.arange(24)
_HIDDEN_BIT = 1 << 52


@kernel
def wrapped_product(a: int, b: int) -> int:
    return np.int64(np.uint64(a) * np.uint64(b))  # type: ignore[return-value]


@kernel
def _shortest(value: float) -> tuple[int, int]:
    """The digits and the decimal places; -1 places for what is left to Python."""
    if not 1e-7 <= value < 2.0**53:
        return 0, 0 if value == 0 else -1
    if value == np.floor(value):
        return int(value), 0
    bits = int(np.float64(value).view(np.int64))
    mantissa, exponent = bits & (_HIDDEN_BIT - 1) | _HIDDEN_BIT, (bits >> 52) - 1075
    places = min(16 - ((exponent + 52) * 78913 >> 18), 23)  # 78913 / 2**18 is log10(2)
    places -= value * _TENS[places] >= 1e17
    # value * 10**places is digits + rest / 2**shift, and floats are _FIVES[places] apart in `rest`.
    shift, digits = -exponent - places, int(value * _TENS[places])
    rest = wrapped_product(mantissa, _FIVES[places]) - wrapped_product(digits, 1 << shift)
    digits, rest = digits + (rest >> shift), rest & ((1 << shift) - 1)
    for step, dropped in ((100, digits % 100), (10, digits % 10), (1, digits % 1)):
        down = (dropped << shift) + rest
        up = (step << shift) - down
        if 2 * min(down, up) < _FIVES[places]:
            # Below a power of two the floats lie closer together.
            if down == up or (mantissa == _HIDDEN_BIT and down):
                break
            return digits - dropped + step * (up < down), places
    return 0, -1


@kernel
def in_units(value: float, places: int) -> tuple[bool, int]:
    """Whether the decimal is known to be whole in 10**-places, and that number modulo 2**64."""
    digits, own = _shortest(value)
    if own <= places:
        return own >= 0, wrapped_product(digits, _WRAPPED_TENS[places - max(own, 0)])
    step = _WRAPPED_TENS[min(own - places, 18)]
    return digits % step == 0, digits // step


@kernel
def places_within(doubt: float) -> int:
    """The most decimal places in which a difference of up to `doubt` fits int64; -1 if none."""
    places = 23
    while places >= 0 and not doubt * _TENS[places] < 2.0**62:
        places -= 1
    return places
