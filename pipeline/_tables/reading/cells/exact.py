"""Arrays of exact numbers, none null or negative.

They have one of three types: int64; float64, where each value means its shortest form; or string,
holding ASCII digits with at most one point.
"""

from collections.abc import Sequence
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from pipeline._tables.reading.cells.numbers import MAX_DIGITS, Numbers

_INT_DIGITS = 18
_FLOAT_DIGITS = 15  # a float gives back any number with this many digits


def every(truths: pa.Array) -> bool:
    return bool(pc.all(truths, skip_nulls=False, min_count=0).as_py())


def holds(text: bytes, pattern: str) -> bool:
    """Search UTF-8 with Arrow's engine, which takes linear time and is far quicker than `re`."""
    whole = pa.array([text], pa.large_binary()).view(pa.large_string())
    return every(pc.match_substring_regex(whole, pattern))


def read_whole_column(values: pa.Array, numbers: Numbers) -> pa.Array | None:
    """Integers, doubles or text as exact numbers; None if some cell needs a closer look."""
    if values.null_count:
        return None
    if values.type == pa.string():
        return _read_text(values, numbers)
    if values.type == pa.float64():
        fine = every(pc.is_finite(values)) and pc.min(values).as_py() >= 0
        return pc.abs(values) if fine else None  # -0.0 passes for non-negative
    least, most = pc.min_max(values).as_py().values()
    return values.cast(pa.int64()) if least >= 0 and most < 2**63 else None


def _read_text(texts: pa.Array, numbers: Numbers) -> pa.Array | None:
    if _longest(texts) > MAX_DIGITS:
        return None
    if (marked := pc.index(pc.ascii_is_decimal(texts), False).as_py()) < 0:
        return texts
    if numbers.mark is None and not numbers.shown_by(texts[marked].as_py()):
        return None
    if not every(pc.match_substring_regex(texts, f"^[0-9]+(?:[{numbers.mark}][0-9]+)?$")):
        return None
    return texts if numbers.mark == "." else pc.replace_substring(texts, ",", ".")


def _longest(texts: pa.Array) -> int:
    return int(pc.max(pc.binary_length(texts)).as_py() or 0)


def compact(values: pa.Array) -> pa.Array:
    """Plain text as int64 or float64, where its length shows that nothing is lost."""
    if values.type != pa.string():
        return values
    longest = _longest(values)
    if every(pc.ascii_is_decimal(values)):
        return values.cast(pa.int64()) if longest <= _INT_DIGITS else values
    return values.cast(pa.float64()) if longest <= _FLOAT_DIGITS else values


def as_plain(values: pa.Array) -> pa.Array:
    texts = values.cast(pa.string())
    if values.type != pa.float64():
        return texts
    scientific = pc.match_substring(texts, "e")
    spelled = [f"{Decimal(text):f}" for text in texts.filter(scientific).to_pylist()]
    return pc.replace_with_mask(texts, scientific, pa.array(spelled, pa.string()))


def one_type(arrays: Sequence[pa.Array]) -> list[pa.Array]:
    types = {array.type for array in arrays}
    if len(types) <= 1:
        return list(arrays)
    integers = (array for array in arrays if array.type == pa.int64())
    if pa.string() not in types and all(every(pc.less(a, 10**_FLOAT_DIGITS)) for a in integers):
        return [array.cast(pa.float64()) for array in arrays]
    return [as_plain(array) for array in arrays]
