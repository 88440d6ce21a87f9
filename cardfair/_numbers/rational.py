"""One instance at a time, in Python's unbounded arithmetic: slow, general and exact."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from cardfair._errors import InvalidInstance, TooLarge
from cardfair._model.batch import Flat, Number
from cardfair._model.options import MAX_ITEMS, MAX_KNAPSACKS

TOTAL_LIMIT = 2**62  # kernels take a row whose sizes, and whose capacities, total less than this
_MAX_EXPONENT = 1000


def as_number(value: Any, kind: str, index: int) -> Number:
    """A Python number for `value`. A float of any width keeps its shortest decimal form."""
    if type(value) in (int, float) or isinstance(value, Decimal | Fraction):
        return value
    if isinstance(value, np.floating):
        return float(value) if isinstance(value, float) else Decimal(str(value))
    if isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64):
        return int(value)
    if value is None:
        raise InvalidInstance(f"null {kind}: at index {index}")
    raise InvalidInstance(f"non-numeric {kind}: {value!r:.40} at index {index}")


def check_counts(n: int, m: int) -> None:
    if m <= 0:
        raise InvalidInstance(f"no knapsacks: m is {m}")
    if n > MAX_ITEMS:
        raise TooLarge(f"too large: {n:,} items, and the limit is {MAX_ITEMS:,}")
    if m > MAX_KNAPSACKS:
        raise TooLarge(f"too large: {m:,} knapsacks, and the limit is {MAX_KNAPSACKS:,}")


def rationals(values: Iterable[Number], kind: str) -> list[int | Fraction]:
    """The values as typed: the float 0.1 is one tenth. Refuses what no size can be."""
    exact: list[int | Fraction] = []
    for index, given in enumerate(values):
        value = Decimal(repr(given)) if isinstance(given, float) else given
        if isinstance(value, Decimal):
            if not value.is_finite():
                cause = "NaN" if value.is_nan() else "infinite"
                raise InvalidInstance(f"{cause} {kind}: at index {index}")
            if value and abs(value.adjusted()) > _MAX_EXPONENT:
                raise TooLarge(
                    f"too large: the {kind} at index {index} has an exponent "
                    f"beyond ±{_MAX_EXPONENT}"
                )
            value = Fraction(value)
        if value < 0:
            raise InvalidInstance(f"negative {kind}: {given} at index {index}")
        exact.append(value)
    return exact


def integers(sizes: Sequence[Number], capacities: Sequence[Number]) -> Flat:
    """The same instance in Python integers, in the largest unit that measures it exactly."""
    check_counts(len(sizes), len(capacities))
    values = rationals(sizes, "size") + rationals(capacities, "capacity")
    scale = math.lcm(*{value.denominator for value in values})
    whole = [value.numerator * (scale // value.denominator) for value in values]
    scaled = np.array(whole, object) // (math.gcd(*whole) or 1)
    return Flat.single(scaled[: len(sizes)], scaled[len(sizes) :])


def bracket(exact: Flat) -> tuple[Flat, Flat]:
    """Two int64 instances: what fits the first fits `exact`, and what fits that fits the second.

    They are one object when nothing had to be rounded.
    """
    # Neither cap changes k or which packings fit; they tame "unlimited" and "fits nowhere".
    sizes = np.minimum(exact.sizes, np.array(sum(exact.capacities) + 1, object))
    capacities = np.minimum(exact.capacities, np.array(sum(sizes), object))
    total = max(sum(sizes), sum(capacities))
    shift = 0 if total < TOTAL_LIMIT else total.bit_length() - 61

    def rounded(sign: int) -> Flat:
        up, down = -sign * (-sign * sizes >> shift), sign * (sign * capacities >> shift)
        return Flat.single(up.astype(np.int64), down.astype(np.int64))

    tight = rounded(1)
    return tight, rounded(-1) if shift else tight
