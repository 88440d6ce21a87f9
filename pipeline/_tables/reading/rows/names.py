"""Choose the column that names a table's rows."""

import re
from collections.abc import Collection, Sequence

from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.amounts import has_digit, spelling_of
from pipeline._tables.reading.cells.unit_names import is_known
from pipeline._tables.reading.columns import QUANTITY, VALUE, Column, folded
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import tidy

_MONTH = "(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_DATE = (
    r"(?:[a-z]{2,9},? )?(?:[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}|[0-9]{4}年.*"
    rf"|[0-9]{{1,2}}\.?[- ]{_MONTH}(?:[- ][0-9]{{2,4}})?|{_MONTH} [0-9]{{1,2}}, [0-9]{{4}})"
    r"(?:,?[ t][0-9]{1,2}:.*)?"
)
_NUMBERING = r"(?:.*[ .-])?(?:id|no|nr|num|number|code|sku|ref|key|#)\.?|.*(?:nummer|nr)"
_INDEX = r"|index|unnamed.*|.*dask index|index level.*"  # as data frames add it
_COLUMNS_TRIED = 50


def name_column(
    table: Table, name: Column, taken: Collection[int | None], keys: Sequence[int]
) -> int | None:
    """The column that the user named, or one called `name`; else the likeliest, with a note.

    A column that tells the rows of a group apart comes first. Dates and measures are no names.
    """
    if name.given is not None:
        return table.require(name)
    free = [i for i in range(len(table.header)) if i not in taken and i not in keys]
    titles = {i: folded(table.header[i]) for i in free}
    usual = [i for wanted in name.usual for i in free if titles[i] == wanted]
    if usual and titles[usual[0]] == "name":
        return usual[0]
    groups = [table.sample(key) for key in keys]
    tried = dict.fromkeys(usual + free[:_COLUMNS_TRIED])
    merits = {i: merit for i in tried if (merit := _merit(table, i, groups, i in usual))}
    if not merits:
        return None
    best = max(merits, key=merits.__getitem__)  # the first among equals
    if best not in usual:
        table.source.note(
            f"the names are from {table.title(best)}; choose another with {name.flag}", table.name
        )
    return best


def _merit(table: Table, column: int, groups: list[list[str]], is_usual: bool) -> float:
    """From 0, for a column that cannot hold names, to 3."""
    try:
        cells = [tidy(cell) for cell in table.sample(column)]
    except PipelineError:
        return 0
    filled = [cell for cell in cells if cell]
    if not filled:
        return 0
    rows = {row for row in zip(cells, *groups, strict=False) if row[0]}
    distinct = len(rows) / len(cells)
    # A row of totals has no name.
    unique = len(rows) == len(filled) >= len(cells) - 1
    if is_usual:
        return 3 if unique else 1 + distinct / 2
    some, title = filled[:20], folded(table.header[column])
    if 2 * sum(map(_is_no_name, some)) <= len(some):
        return 3 if unique else distinct if len(set(filled)) > 1 else 0
    if not (unique and all(map(str.isdecimal, filled[:-1] or filled))) or re.fullmatch(
        _INDEX, title
    ):
        return 0
    if re.fullmatch(_NUMBERING, title):
        return 3
    return 2 if column == 0 and title not in (*QUANTITY.usual, *VALUE.usual) else 0


def _is_no_name(cell: str) -> bool:
    spelling = spelling_of(cell)
    is_measure = spelling is not None and (not spelling.isalpha() or is_known(spelling))
    is_other = cell.lower() in ("true", "false") or cell.startswith(("[", "{"))
    return is_measure or is_other or bool(has_digit(cell) and re.fullmatch(_DATE, cell.lower()))
