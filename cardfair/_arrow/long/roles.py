"""Which column of a user's table holds what, where the user has not said."""

import re
from collections.abc import Callable, Collection, Sequence

from cardfair._arrow.long.words import folded, quoted, tidy

SAMPLE_ROWS = 1000

ITEM_NAME = ("name", "item", "job", "label", "id")
QUANTITY = (
    *("quantity", "qty", "count", "copies", "demand", "pieces", "pcs", "units", "replicas"),
    *("menge", "anzahl", "stück", "quantité", "cantidad", "quantità", "aantal", "数量"),
)
VALUE = ("value", "values", "profit", "profits")
CAPACITY = ("capacity", "capacities", "budget")
COUNT = ("m",)
KNAPSACK_NAME = ("name", "knapsack", "node", "id")
LABEL = ("label", "labels")
INSTANCE_ID = ("instance_id",)

_MONTH = "(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]{0,6}"
_DATE = (
    r"(?:[a-z]{2,9},? )?(?:[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}|[0-9]{4}年.*"
    rf"|[0-9]{{1,2}}\.?[- ]{_MONTH}(?:[- ][0-9]{{2,4}})?|{_MONTH} [0-9]{{1,2}}, [0-9]{{4}})"
    r"(?:,?[ t][0-9]{1,2}:.*)?"
)
# A number or a time, with any common unit: 12, $1,200.50, 512Mi, 1h 30min, 1-02:00:00.
_UNIT = "[kmgtp]i?b?|[mck]?[gmls]|b|h|d|lb|oz|ft|m[3³]|(?:byte|sec|min|hr|hour|day|week)[a-z]*"
_MEASURE = (
    rf"[$€£¥₹]? ?[-+−]?(?:[0-9]+-(?=.*:))?"
    rf"(?:[.,]?[0-9][0-9.,:'’\s]*+(?:e[-+]?[0-9]+)?(?:(?:{_UNIT}|[%$€£¥₹])(?![a-z]))?+,?+ ?+)+"
)
_NUMBERING = r"(?:.*[ .-])?(?:id|no|nr|num|number|code|sku|ref|key|#)\.?|.*(?:nummer|nr)"
_INDEX = r"|index|unnamed.*|.*dask index|index level.*"  # as data frames add it
_COLUMNS_TRIED = 50
_LAST_RESORT = 1e-9  # a merit below any other


def matching(names: Sequence[str], header: Sequence[str]) -> list[int]:
    """The columns that have the first of `names` that any has."""
    titles = [folded(title) for title in header]
    for name in map(folded, names):
        if found := [i for i, title in enumerate(titles) if title == name]:
            return found
    return []


def table_objective(objective: str | None, values_option: str | None, goal: str | None) -> str:
    """`values_option` is the argument or flag that names a column of values, if it was given."""
    if values_option and goal in ("even-load", "fewest"):
        raise ValueError(f"{values_option} has no effect with goal {goal}, which reads only sizes")
    if values_option and objective not in (None, "value"):
        raise ValueError(f"{values_option} has no effect with objective {objective}")
    return objective or ("value" if values_option else "count")


def name_column(
    header: Sequence[str],
    sample: Callable[[int], Sequence[str]],
    usual: Sequence[str],
    taken: Collection[int | None],
    keys: Sequence[int],
) -> int | None:
    """The column called `name`, or else the likeliest. `sample` gives a column's first cells.

    A column that tells the rows of a group apart comes first. Dates and measures are no names, and
    labels are only if nothing else is.
    """
    titles = {i: folded(title) for i, title in enumerate(header) if i not in (*taken, *keys)}
    known = [i for wanted in usual for i, title in titles.items() if title == wanted]
    if known and titles[known[0]] == "name":
        return known[0]
    groups = [sample(key) for key in keys]
    merits = {}
    for i in dict.fromkeys([*known, *list(titles)[:_COLUMNS_TRIED]]):
        merit = _merit([tidy(cell) for cell in sample(i)], groups, titles[i], i, i in known)
        merits[i] = min(merit, _LAST_RESORT) if titles[i] in LABEL and i not in known else merit
    return max(filter(merits.get, merits), key=merits.__getitem__, default=None)


def _merit(
    cells: list[str], groups: list[Sequence[str]], title: str, column: int, is_usual: bool
) -> float:
    """From 0, for a column that cannot hold names, to 3."""
    filled = [cell for cell in cells if cell]
    if not filled:
        return 0
    rows = {row for row in zip(cells, *groups, strict=False) if row[0]}
    distinct = len(rows) / len(cells)
    # A row of totals has no name.
    unique = len(rows) == len(filled) >= len(cells) - 1
    if is_usual:
        return 3 if unique else 1 + distinct / 2
    some = filled[:20]
    if 2 * sum(map(_is_no_name, some)) <= len(some):
        return 3 if unique else distinct if len(set(filled)) > 1 else 0
    if not (unique and all(map(str.isdecimal, filled[:-1] or filled))) or re.fullmatch(
        _INDEX, title
    ):
        return 0
    if re.fullmatch(_NUMBERING, title):
        return 3
    return 2 if column == 0 and title not in (*QUANTITY, *VALUE) else 0


def _is_no_name(cell: str) -> bool:
    text = cell[:100].lower()
    if text in ("true", "false") or text.startswith(("[", "{")):
        return True
    return bool(re.search("[0-9]", text) and re.fullmatch(f"{_DATE}|{_MEASURE}", text))


def guessed_names(column: str, option: str) -> str:
    """The note on a column of names that is not called as such columns are."""
    return f"the names are from {column}; choose another with {option}"


def unread_counts(title: str, thing: str, option: str) -> str:
    """The note on a column such as `quantity`, which counts only if the user asks."""
    name = quoted(tidy(title))
    return (
        f"each row is one {thing}; if column {name} says how many there are, give {option} {name}"
    )


def unread_values(title: str, option: str) -> str:
    name = quoted(tidy(title))
    return f"the column {name} is ignored; to share out its values, give {option} {name}"
