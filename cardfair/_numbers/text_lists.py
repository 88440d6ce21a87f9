"""Lists of numbers that were stored as text, as Dask and fastparquet do by default."""

import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cardfair._model.batch import Number
from cardfair._numbers.buffers import from_numpy, is_valid, offsets_of, to_numpy
from cardfair._numbers.columns import Lists, Numbers

_BRACKETS = r"(?s)^\s*(?:\[(.*)\]|\((.*)\)|array\(\[(.*)\][^\]]*\))\s*$"
_WRAPPED = r"(?:np\.\w+|Decimal)\('?([^()']*)'?\)"  # how Python prints some numbers in a list
_WHOLE = r"^-?[0-9]{1,18}$"
_SHORT = r"^-?[0-9]{1,8}\.[0-9]{0,7}$"  # a float gives back any decimal of up to 15 digits
_DECIMAL = re.compile(r"(?i)[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,6})?|nan|inf(?:inity)?)")
_FRACTION = re.compile(r"-?\d{1,2000}/0*[1-9]\d{0,2000}")


def as_text(array: pa.Array) -> pa.Array:
    array = getattr(array, "storage", array)
    try:
        return array.cast(pa.large_string())
    except pa.ArrowInvalid:
        cells = [cell and cell.decode(errors="replace") for cell in array.to_pylist()]
        return pa.array(cells, pa.large_string())


def text_lists(array: pa.Array, kind: str, errors: dict[int, str]) -> Lists:
    """Such as "[1, 2]", or NumPy's "[1 2]". Adds the rows that hold something else to `errors`."""
    text, present = as_text(array), is_valid(array)
    listed = present & to_numpy(pc.match_substring_regex(text, _BRACKETS), bool)
    for row in np.flatnonzero(present & ~listed).tolist():
        errors.setdefault(
            row, f"not a list: the {kind} text {text[row].as_py()!r:.40} has no brackets"
        )
    inside = pc.replace_substring_regex(text.filter(from_numpy(listed)), _BRACKETS, r"\1\2\3")
    inside = pc.replace_substring(pc.replace_substring_regex(inside, _WRAPPED, r"\1"), ",", " ")
    split = pc.ascii_split_whitespace(inside)
    kept = pc.greater(pc.binary_length(split.flatten()), 0)
    words, rows = split.flatten().filter(kept), pc.list_parent_indices(split).filter(kept)
    lengths = np.zeros(len(array), np.int64)
    lengths[listed] = np.bincount(to_numpy(rows, np.int64), minlength=len(split))
    offsets = offsets_of(lengths)

    whole, short = (to_numpy(pc.match_substring_regex(words, p), bool) for p in (_WHOLE, _SHORT))
    integers = to_numpy(words.filter(from_numpy(whole)).cast(pa.int64()), np.int64)
    if whole.all():
        return Lists(Numbers(integers, np.empty(0, np.intp), {}), offsets, present)
    values = np.zeros(len(words))
    values[short] = to_numpy(words.filter(from_numpy(short)).cast(pa.float64()), float)
    values[whole] = integers
    others = np.flatnonzero(~(whole | short) | (np.abs(values) >= 2**53))
    nulls: list[int] = []
    long: dict[int, Number] = {}
    for index, word in zip(
        others.tolist(), words.take(from_numpy(others)).to_pylist(), strict=True
    ):
        if word in ("None", "null"):
            nulls.append(index)
        elif (number := _number(word)) is None:
            row = int(np.searchsorted(offsets, index, "right")) - 1
            errors.setdefault(row, _fault(word, kind, index - offsets[row]))
        elif isinstance(number, float):
            values[index] = number
        else:
            long[index] = number
    return Lists(Numbers(values, np.array(nulls, np.intp), long), offsets, present)


def _number(word: str) -> Number | None:
    if not _DECIMAL.fullmatch(word):
        return Fraction(word) if _FRACTION.fullmatch(word) else None
    near, exact = float(word), Decimal(word)
    return near if not exact.is_finite() or Decimal(repr(near)) == exact else exact


def _fault(word: str, kind: str, index: int) -> str:
    if word == "...":
        return f"cut short: the {kind} list was stored as text with '...' for its middle"
    return f"non-numeric {kind}: {word:.40} at index {index}"
