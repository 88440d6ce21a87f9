"""Tell a file's format from its content, or from its ending where two look alike."""

import re
from itertools import islice

from pipeline._errors import UsageError
from pipeline._tables.importers.instance import FORMATS
from pipeline._tables.importers.tokens import words
from pipeline._tables.reading.cells.numbers import is_number
from pipeline._tables.reading.source import Source, is_filler, tidy
from pipeline._wording import counted

_ESICUP_START = re.compile(r"""(['"]).*\1\s+[0-9]+\s+[0-9]""")
_ORLIB_START = re.compile(r"[0-9]+\s+(.*?\S)\s+[0-9][0-9.,]*\s+[0-9]+\s+[0-9]+(\s|$)")
_LIST_OR_ROW = re.compile(r"\[\s*[0-9]|[,;\t] ?[0-9]")


def detect(source: Source) -> str:
    if source.is_parquet:
        return "long"
    if source.is_workbook:
        return "csv"
    if source.suffix == ".kp":  # its layout is that of csp
        return "kp"
    lines = [tidy(line) for line in source.head().split("\n") if not is_filler(line)]
    start = "\n".join(lines[:8])[:2000]
    if source.is_json or start.startswith(("{", "//")):
        return "jsonl"
    if source.suffix in (".csv", ".tsv"):
        return "csv"
    if _ESICUP_START.match(start):
        return "esicup"
    if (found := _ORLIB_START.match(start)) and not is_number(found[1].split()[0]):
        return "orlib"
    first = start.split()[:2]
    if len(first) == 2 and first[0].isdecimal() and is_number(first[1]):
        return _by_count(source, lines)
    if _LIST_OR_ROW.search("\n".join(lines[:200])):
        return "csv"
    raise UsageError(f"{source.name}: cannot tell the format; give --format {'|'.join(FORMATS)}")


def _by_count(source: Source, lines: list[str]) -> str:
    """The formats without names differ only in how many numbers follow the first two."""
    rest = words(source)
    a, b = (int(word) if word.isdecimal() and len(word) < 19 else -1 for word in islice(rest, 2))
    count = sum(1 for _ in rest)
    expected = {"bpp": a, "csp": 2 * a} | ({"mkp": a + 2 * b} if a > 0 and b > 0 else {})
    fitting = [layout for layout, size in expected.items() if size == count]
    # A file of one kind, cut in half or doubled, has as many numbers as one of the other kind.
    per_line = {len(line.split()) for line in lines[2:200]}
    if (fitting, per_line) in ((["bpp"], {2}), (["csp"], {1})):
        fitting = ["bpp", "csp"]
    if source.suffix[1:] in fitting:
        return source.suffix[1:]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        raise UsageError(f"{source.name}: it could be {' or '.join(fitting)}; give --format")
    needs = ", ".join(f"{layout} needs {size:,}" for layout, size in expected.items())
    raise UsageError(
        f"{source.name}: cannot tell the format, as it has {counted(count, 'number')} after the "
        f"first two, and {needs}; give --format to be shown the line at fault"
    )
