"""Choose the Arrow type that holds a whole column of numbers exactly."""

from collections.abc import Sequence
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.exact import one_type
from pipeline._tables.reading.messages import quoted

_FLOAT_DIGITS = 15  # a float gives back any number with this many digits
_DECIMAL_TYPES = ((38, pa.decimal128), (76, pa.decimal256))


class NumberType:
    """Sees every number of a column, as plain text, before the type is settled."""

    def __init__(self, column: str) -> None:
        self._column = column
        # The most digits before and after the point, each with the id of an instance that has them.
        self._whole = self._fraction = (0, "")
        self._fits_int64 = self._fits_float = True

    def observe(self, lists: pa.ListArray, ids: pa.Array) -> None:
        """`lists` has one list of numbers an id, each as `shortest` leaves it."""
        numbers = lists.values
        if not len(numbers):
            return
        length, point = pc.binary_length(numbers), pc.find_substring(numbers, ".")
        whole = pc.if_else(pc.less(point, 0), length, point)
        fraction = pc.max_element_wise(pc.subtract(pc.subtract(length, whole), 1), 0)
        self._whole = _most(self._whole, whole, lists, ids)
        self._fraction = _most(self._fraction, fraction, lists, ids)
        if self._fits_int64:
            self._fits_int64 = not self._fraction[0] and _casts_to_int64(numbers)
        if self._fits_float:
            long = numbers.filter(pc.greater(pc.add(whole, fraction), _FLOAT_DIGITS))
            self._fits_float = all(map(_survives_float, long.to_pylist()))

    def settle(self) -> pa.DataType:
        (whole, largest), (fraction, finest) = self._whole, self._fraction
        if self._fits_int64:
            return pa.int64()
        if self._fits_float and whole <= _FLOAT_DIGITS:
            return pa.float64()
        for digits, decimal in _DECIMAL_TYPES:
            if whole + fraction <= digits:
                return decimal(digits, fraction)
        if self._fits_float:
            return pa.float64()
        needs = [f"{quoted(largest)} needs {whole} digits before the point"]
        needs += [f"{quoted(finest)} needs {fraction} after it"] if fraction else []
        raise PipelineError(
            f"the {self._column} cannot be stored exactly: {' and '.join(needs)}, but a Parquet "
            f"column holds {_DECIMAL_TYPES[-1][0]}; round the numbers, or import them separately"
        )


def one_column(arrays: Sequence[pa.Array], column: str, source: str) -> pa.Array:
    """A table's numbers, whose type may differ from batch to batch, in one type of number."""
    numbers = pa.chunked_array(one_type(list(arrays)))
    if not pa.types.is_string(numbers.type):
        return numbers.combine_chunks()
    text, kind = shortest(numbers.cast(pa.large_string()).combine_chunks()), NumberType(column)
    kind.observe(pa.ListArray.from_arrays([0, len(text)], text), pa.array([source]))
    return text.cast(kind.settle())


def shortest(numbers: pa.Array) -> pa.Array:
    """Plain numbers without the zeros that pad them: 007.50 is 7.5, 0.5 is .5, and 2.0 is 2."""
    pointed = pc.match_substring(numbers, ".")
    if pc.any(pointed).as_py():
        numbers = pc.if_else(pointed, pc.ascii_rtrim(pc.ascii_rtrim(numbers, "0"), "."), numbers)
    return pc.ascii_lpad(pc.ascii_ltrim(numbers, "0"), 1, "0")


def _most(
    record: tuple[int, str], digits: pa.Array, lists: pa.ListArray, ids: pa.Array
) -> tuple[int, str]:
    most = pc.max(digits)
    if most.as_py() <= record[0]:
        return record
    row = lists.value_parent_indices()[pc.index(digits, most).as_py()]
    return most.as_py(), ids[row.as_py()].as_py()


def _casts_to_int64(numbers: pa.Array) -> bool:
    try:
        numbers.cast(pa.int64())
    except pa.ArrowInvalid:
        return False
    return True


def _survives_float(number: str) -> bool:
    return Decimal(repr(float(number))) == Decimal(number)
