"""One instance at a time, in Python's unbounded arithmetic: slow, general and exact."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import MAX_PREC, Decimal, localcontext
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance, TooLarge
from cardfair._kernels.jit import in_python
from cardfair._model.batch import Flat, Number
from cardfair._model.options import MAX_ITEMS, MAX_KNAPSACKS
from cardfair._numbers.two_level import TOTAL_LIMIT, shorten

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


def total_as_given(values: Sequence[Number]) -> Number:
    """The exact sum, of the values' own type; for floats, the float nearest to it."""
    kinds = set(map(type, values))
    if Fraction in kinds or kinds <= {int}:
        return sum(rationals(values, "size"))
    with localcontext(prec=MAX_PREC):
        total = sum(map(Decimal, map(str, values)))
    return total if Decimal in kinds else float(total)


def in_one_unit(values: Sequence[int | Fraction]) -> tuple[NDArray[Any], Fraction]:
    """Python integers in the largest unit that measures the values exactly, and that unit."""
    scale = math.lcm(*{value.denominator for value in values})
    whole = [value.numerator * (scale // value.denominator) for value in values]
    common = math.gcd(*whole) or 1
    return np.array(whole, object) // common, Fraction(common, scale)


def integers(sizes: Sequence[Number], capacities: Sequence[Number]) -> Flat:
    """The same instance in Python integers."""
    check_counts(len(sizes), len(capacities))
    whole, _ = in_one_unit(rationals(sizes, "size") + rationals(capacities, "capacity"))
    return Flat.single(whole[: len(sizes)], whole[len(sizes) :])


class Shortened(NamedTuple):
    """Numbers in which `short` stands for `step`."""

    sizes: NDArray[np.int64]
    capacities: NDArray[np.int64]
    step: int = 1
    short: int = 1
    rounded: bool = False


def shortened(sizes: NDArray[Any], capacities: NDArray[Any], up: bool) -> Shortened:
    """In int64: with the same packings if it can, or else with sizes rounded `up` or down and
    capacities the other way."""
    total = max(sum(sizes), sum(capacities))
    if total < TOTAL_LIMIT:
        return Shortened(sizes.astype(np.int64), capacities.astype(np.int64))
    for step in _likely_steps(sizes):
        items, knapsacks = (
            (steps := (numbers + step // 2) // step, numbers - steps * step)
            for numbers in np.split(np.concatenate((sizes, capacities)), [len(sizes)])
        )
        if short := in_python(shorten)(items, knapsacks, step)[0]:
            return Shortened(items[0].astype(np.int64), knapsacks[0].astype(np.int64), step, short)
    shift, sign = total.bit_length() - 61, -1 if up else 1
    sizes, capacities = sign * (sign * sizes >> shift), -sign * (-sign * capacities >> shift)
    return Shortened(sizes.astype(np.int64), capacities.astype(np.int64), 1 << shift, 1, True)


def _likely_steps(sizes: NDArray[Any]) -> Iterator[int]:
    """Their common divisor, the least size, and the largest powers of ten that a sample is near."""
    if not (positive := sizes[sizes > 0].tolist()):
        return
    yield from (math.gcd(*positive), min(positive))
    sample = positive[:: 1 + len(positive) // 16]
    steps = (10**power for power in range(int(min(positive).bit_length() * 0.302) + 1, 0, -1))
    near = (s for s in steps if all(min(x % s, -x % s) * 2**20 < s for x in sample))
    yield from islice(near, 2)


def tamed(exact: Flat, up: bool, keep_shares: bool = False) -> Flat:
    """`shortened` for an instance. It first caps "unlimited" and "fits nowhere", if it must.

    To `keep_shares`, it caps capacities only if the sizes would otherwise be rounded away.
    """
    sizes, capacities = exact.at(0)
    if max(sum(sizes), sum(capacities)) >= TOTAL_LIMIT:  # neither changes k or what fits
        sizes = np.minimum(sizes, np.array(2 * sum(capacities) + 1, object))
        is_vast = max(capacities) > 2 ** (40 if keep_shares else 20) * sum(sizes)
        if is_vast or (min(capacities) < sum(sizes) and not keep_shares):
            capacities = np.minimum(capacities, np.array(sum(sizes), object))
    return Flat.single(*shortened(sizes, capacities, up)[:2])
