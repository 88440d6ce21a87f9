"""Read several numbers from one cell or one flag."""

import re

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.messages import quoted
from pipeline._tables.reading.numbers import Numbers
from pipeline._tables.reading.source import tidy

_BRACKETS = re.compile(r"\[(.*)\]|\((.*)\)|\{(.*)\}|array\(\[(.*)\][^\]]*\)", re.DOTALL)
# How Python prints NumPy scalars and decimals inside a list.
_WRAPPED = re.compile(r"(?:np\.\w+|Decimal)\('?([^()']*)'?\)")
_SPACE_BETWEEN = re.compile(r"[0-9]\s+[0-9]")
_COMMA_BETWEEN = re.compile(r"[0-9],[0-9]")
_THOUSANDS = re.compile(r"[0-9],0[0-9]{2}(?![0-9])")


def inside_brackets(text: str) -> str | None:
    found = _BRACKETS.fullmatch(tidy(text))
    return found[found.lastindex or 0] if found else None


def read_list(text: str, mark: str | None = None) -> list[str]:
    """Numbers between commas or spaces; or between semicolons, which allows decimal commas."""
    if "..." in text:
        raise PipelineError(
            "the list was cut short with '...' when it was written, as NumPy does to long arrays; "
            "write Python lists (.tolist()), JSON Lines or Parquet"
        )
    text = (_WRAPPED.sub(r"\1", text) if "(" in text else text).strip()
    if ";" in text:
        cells = text.removesuffix(";").split(";")
        return Numbers(mark, unsettled_point="stop", column=lambda: cells).read_all(cells)
    if "," not in text:
        return Numbers(".").read_all(text.split())
    if _COMMA_BETWEEN.search(text) and (
        ", " in text or _SPACE_BETWEEN.search(text) or _THOUSANDS.search(text)
    ):
        raise UsageError(
            f"{quoted(text)} is ambiguous: a comma may part two numbers or lie inside one; "
            "put semicolons between the numbers, or leave out thousands separators"
        )
    return Numbers(".").read_all(text.removesuffix(",").replace(", ", ",").split(","))
