"""The function for a table with one item a row. It loads Arrow on its first call, not on import."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from cardfair._api import solve_table
from cardfair._model.options import Options

if TYPE_CHECKING:
    import pyarrow as pa


def assign(
    table: Any,
    *,
    size: str,
    by: str | Sequence[str] | None = None,
    capacities: Any = None,
    knapsacks: int | None = None,
    knapsack_columns: Mapping[str, str] | None = None,
    runs_of: int | None = None,
    quantity: str | None = None,
    values: str | None = None,
    allowed: str | None = None,
    method: str = Options.method,
    improve: str = Options.improve,
    time_limit: float = Options.time_limit,
    fill: bool = Options.fill,
    place_all: bool = Options.place_all,
    balance: bool = Options.balance,
    objective: str | None = None,
    goal: str = Options.goal,
) -> "pa.Table":
    """Give back a table's rows, in their order, with a knapsack beside each.

    The new column `knapsack` has the knapsack's name, or its number from 1 where they have no
    names, and null for an item left out. If the table has such a column, the new one is
    `knapsack_2`. Each group is one instance, solved with the settings of `solve`.

    Args:
        table: one item a row, in any kind of table that `solve_table` takes.
        size: its column of sizes, which are numbers or durations.
        by: its column or columns whose values make the groups. None makes one group.
        capacities, knapsacks: the knapsacks of each group, as in `solve`. `capacities` may also
            be a table with one knapsack a row; where it has columns of `by`, a group gets only
            the rows that match it. With `goal="fewest"`, one capacity alone means as many
            knapsacks as it takes.
        knapsack_columns: that table's names for "capacity", "name", "m" (how many there are of
            the row) and "label", where it does not use those.
        runs_of: cut each group into runs of this many rows.
        quantity: a column that says how many items a row stands for. A row whose copies part ways
            is repeated for each knapsack, and a new column `copies` counts them.
        values: a column of values, which implies `objective="value"`.
        allowed: a column of the names or labels of the knapsacks that may take the item, as lists
            or as text between commas, in any letter case. Null or blank means all. Lists of
            integers are indices.

    Raises:
        ValueError: a setting is wrong, or a column is missing or of the wrong type.
        InvalidInstance: a cell is unusable or a group has no knapsacks. Rows count from 0.

    >>> parcels = {"day": ["Mon", "Tue", "Mon", "Tue"], "kg": [9, 4, 2, 30]}
    >>> plan = assign(parcels, size="kg", by="day", capacities={"van": 20})
    >>> plan["knapsack"].to_pylist()
    ['van', 'van', 'van', None]
    """
    from cardfair._arrow.long.given_items import GivenItems
    from cardfair._arrow.long.given_knapsacks import given_knapsacks
    from cardfair._arrow.long.plan import solve_groups, with_knapsacks
    from cardfair._arrow.long.roles import table_objective
    from cardfair._arrow.long.table import LongTable

    objective = table_objective(objective, None if values is None else "values", goal)
    options = Options(method, improve, time_limit, fill, place_all, balance, objective, goal)
    given = GivenItems(table, size, by)
    groups, runs = given.groups(runs_of)
    rooms = given_knapsacks(
        capacities, knapsacks, knapsack_columns or {}, given, allowed is not None, goal
    )
    items = given.items(quantity, values, allowed, options.objective == "value", rooms.fleet.sets)
    long = LongTable(items, groups, rooms.fleet.sets, rooms.set_of(given, groups, runs))
    settings = asdict(options) | {"capacities": rooms.shared}
    solved = solve_groups(
        long, solve_table, settings, lambda group: given.group_at(groups.firsts[group])
    )
    return with_knapsacks(given.table, long, solved)
