"""Join the groups of a long table to their knapsacks, within the limits of one instance."""

from collections.abc import Sequence

import pyarrow as pa

from cardfair import InvalidInstance
from cardfair._interface import Fleet, ItemRows, LongTable, ordering
from pipeline._errors import PipelineError
from pipeline._tables.reading.limits import MOST_ITEMS, MOST_KNAPSACKS, check_count
from pipeline._tables.reading.messages import at, quoted


def long_table(
    fleet: Fleet, items: ItemRows, groups: ordering.Groups, keys: Sequence[pa.Array], ids: pa.Array
) -> LongTable:
    """The groups, which have these keys and ids, each with its knapsacks."""
    try:
        found = fleet.set_of(keys, len(ids), lambda: ids, lambda group: quoted(ids[group].as_py()))
    except InvalidInstance as error:
        raise PipelineError(str(error)) from None
    long = LongTable(items, groups, fleet.sets, found)
    for counts, most, things in (
        (long.item_counts, MOST_ITEMS, "items"),
        (fleet.sets.m(found), MOST_KNAPSACKS, "knapsacks"),
    ):
        with at(quoted(ids[counts.argmax()].as_py())):
            check_count(int(counts.max()), most, f"{things} in one instance")
    return long
