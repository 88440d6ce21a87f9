"""The functions that solve and check. They load Numba on their first call, not on import."""

import functools
import importlib
import logging
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from cardfair._model.options import Options
from cardfair._model.settings import Settings
from cardfair._result import Result, only_result

if TYPE_CHECKING:
    import pyarrow as pa

    from cardfair._numbers.given import Given

_options = functools.lru_cache(maxsize=64, typed=True)(Options)


def solve(
    sizes: Iterable[Any],
    capacities: Any = None,
    method: str = Options.method,
    improve: str = Options.improve,
    time_limit: float = Options.time_limit,
    *,
    knapsacks: int | None = None,
    fill: bool = Options.fill,
    place_all: bool = Options.place_all,
    balance: bool = Options.balance,
    objective: str | None = None,
    values: Iterable[Any] | None = None,
    allowed: Iterable[Any] | None = None,
    equal_capacity: bool | None = None,
    goal: str = Options.goal,
) -> Result:
    """Pack so that the knapsack with the fewest items is within one item of the best possible.

    With values, it is within twice the largest value. Only `place_all`, and `method="paper"` with
    `improve="none"`, can fall further short. The defaults take O(n log n).

    Args:
        sizes, capacities: lists, arrays, dicts by name, or pairs of a name and a number. Numbers
            are non-negative integers, floats, Decimals or Fractions. A float means its shortest
            decimal form: 0.1 and 0.2 fit in 0.3.
        method: "linear", or "paper" for the algorithms of Wang, Liu and Li (2021) as published.
        improve: "none"; "search", a local search on a budget of steps; or "exact", which goes
            on to decide what the search left open.
        time_limit: seconds for the "exact" stage.
        knapsacks: how many there are: with one number for `capacities`, or else with no limit.
        fill: keep the value, then pack the most items, then even out the counts.
        place_all: pack the most items, then raise the value, then even out the counts.
        balance: after `place_all`, or else `fill`, lower the highest loads.
        objective: what the worst-off knapsack gets the most of: "count", "value" or "load". The
            default is "count", or "value" if there are `values`.
        values: a number for each item, in a list or a dict. A Series pairs with a dict or a
            Series of sizes by label, here and in `allowed`.
        allowed: for each item, in a list or a dict, the indices or names of the knapsacks that
            may take it, or a boolean for each knapsack. None means all.
        equal_capacity: False sends equal capacities down the path for unequal ones.
        goal: "fair", as above. Or the most items, and then: "even-load", the lowest highest load
            as a share of capacity; or "fewest", the fewest knapsacks, of which one number for
            `capacities` gives as many as it takes.

    Raises:
        InvalidInstance: a number is null, NaN, infinite or negative, or there is no knapsack.
        TooLarge: the instance is beyond a limit, which the message states.

    >>> result = solve([1, 1, 3, 3, 4, 8], [10, 10])
    >>> result.value, result.status, result.loads
    (3, 'optimal', {0: 10, 1: 10})
    >>> solve({"a": 5, "b": 1, "c": 9}, {"van": 6}).knapsacks
    {'van': ['a', 'b']}
    >>> solve([4, 3, 3, 2], 6, goal="fewest").cost
    2
    """
    objective = _objective(objective, values)
    settings = (
        method,
        improve,
        time_limit,
        bool(fill),
        bool(place_all),
        bool(balance),
        objective,
        goal,
    )
    try:
        options = _options(*settings)
    except TypeError:  # not hashable, and so not valid
        options = Options(*settings)
    given = _instance(
        sizes, capacities, knapsacks, equal_capacity, objective, values, allowed, goal
    )
    return only_result(given, _module("_stages").solve_batch(given.batch, options), options)


def solve_table(
    table: Any,
    *,
    columns: Mapping[str, str] | None = None,
    capacities: Any = None,
    knapsacks: int | None = None,
    method: str = Options.method,
    improve: str = Options.improve,
    time_limit: float = Options.time_limit,
    fill: bool = Options.fill,
    place_all: bool = Options.place_all,
    balance: bool = Options.balance,
    objective: str = Options.objective,
    goal: str = Options.goal,
) -> "pa.Table":
    """Solve a table with one instance a row, in this process. One result a row, in order.

    A bad row becomes an `invalid` one. The other settings are those of `solve`.

    Args:
        table: a pyarrow, pandas or Polars table, a DuckDB relation, anything else with the Arrow
            stream interface, or a dict of columns. It has the columns of an archive.
        columns: from our names for the columns to the table's.
        capacities, knapsacks: the knapsacks of every row, in place of its own. With
            `goal="fewest"`, a row with one capacity and no `m` gets as many as it takes.

    Raises:
        ValueError: a setting is wrong, or a column is missing or of the wrong type.

    >>> solve_table({"sizes": [[1, 2, 3], [4, 4]]}, capacities=[3, 3])["value"].to_pylist()
    [1, 0]
    """
    from cardfair._table import shared_capacities, solve_whole

    options = Options(method, improve, time_limit, fill, place_all, balance, objective, goal)
    settings = Settings(options, dict(columns or {}), knapsacks, *shared_capacities(capacities))
    return solve_whole(table, settings)


def check(
    sizes: Iterable[Any],
    capacities: Iterable[Any],
    assignment: Iterable[int],
    *,
    values: Iterable[Any] | None = None,
    allowed: Iterable[Any] | None = None,
) -> int | float:
    """The value of any packing, checked in exact arithmetic.

    Raises WrongResult if it overfills a knapsack or breaks a restriction.

    >>> check([0.1, 0.2, 5], [0.3], [0, 0, -1])
    2
    """
    from cardfair._check import value_of
    from cardfair._numbers.rational import integers, rationals
    from cardfair._numbers.values import double

    batch = _instance(
        sizes, capacities, None, None, _objective(None, values), values, allowed
    ).batch
    integers(*batch.numbers(0))  # these two refuse what is no size or value
    rationals(batch.values_of(0) or (), "value")
    value = value_of(batch, 0, list(assignment))
    return int(value) if values is None else double(value)


@functools.cache
def _module(name: str) -> Any:
    """An import statement in `solve` would be a twentieth of a call."""
    return importlib.import_module(f"cardfair.{name}")


def _objective(objective: str | None, values: object) -> str:
    if objective is None:
        return "count" if values is None else "value"
    if objective == "value" and values is None:
        raise ValueError("objective 'value' needs values")
    if objective in ("count", "load") and values is not None:
        logging.getLogger("cardfair").warning(
            "The values are ignored under objective %s", objective
        )
    return objective


def _instance(
    sizes: Any,
    capacities: Any,
    m: Any,
    equal: Any,
    objective: str,
    values: Any,
    allowed: Any,
    goal: str = Options.goal,
) -> "Given":
    values = values if objective == "value" else None
    given: Given = _module("_numbers.given").instance(
        sizes, capacities, m, equal, values, allowed, goal == "fewest"
    )
    if objective == "load":
        given.batch.value_by_size()
    return given
