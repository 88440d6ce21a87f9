"""Read several numbers from one cell or one flag."""

import re

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.cells.numbers import Numbers
from pipeline._tables.reading.limits import MOST_ITEMS
from pipeline._tables.reading.messages import quoted

# How Python prints NumPy scalars and decimals inside a list.
_WRAPPED = r"(?:np\.\w+|Decimal)\('?([^()']*)'?\)"
_SPACE_BETWEEN = r"[0-9]\s+[0-9]"
_COMMA_BETWEEN = re.compile(r"[0-9],[0-9]")
_THOUSANDS = r"[0-9],0[0-9]{2}(?![0-9])"
_SPACE_BEFORE_UNIT = re.compile(r" (?=[^\W\d])(?<=[0-9] )")


def split_amounts(text: str, mark: str | None = None) -> tuple[list[str], Numbers]:
    """The cells, and their reader: between commas or spaces; or between semicolons, which allows
    decimal commas."""
    if "..." in text:
        raise PipelineError(
            "the list was cut short with '...' when it was written, as NumPy does to long arrays; "
            "write Python lists (.tolist()), JSON Lines or Parquet"
        )
    text = (re.sub(_WRAPPED, r"\1", text) if "(" in text else text).strip()
    separator = next((sign for sign in ";," if sign in text), None)
    if separator is None:
        cells = _SPACE_BEFORE_UNIT.sub("", text).split(None, MOST_ITEMS)
    else:
        cells = (
            text.removesuffix(separator)
            .replace(f"{separator} ", separator)
            .split(separator, MOST_ITEMS)
        )
    if len(cells) > MOST_ITEMS:
        raise PipelineError(f"the list is longer than the limit of {MOST_ITEMS:,}")
    if separator == ";":
        return cells, Numbers(mark, unsettled_point="stop", column=lambda: cells)
    if _COMMA_BETWEEN.search(text) and (
        ", " in text or re.search(_SPACE_BETWEEN, text) or re.search(_THOUSANDS, text)
    ):
        raise UsageError(
            f"{quoted(text)} is ambiguous: a comma may part two numbers or lie inside one; "
            "put semicolons between the numbers, or leave out thousands separators"
        )
    return cells, Numbers(".")
