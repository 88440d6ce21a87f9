"""The functions for one instance. They load Numba on their first call, not on import."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from cardfair._model.names import ALGORITHMS, PROOFS, UNPROVEN
from cardfair._model.options import Options
from cardfair._result import Result

if TYPE_CHECKING:
    from cardfair._model.batch import Answers


def solve(
    sizes: Iterable[Any],
    capacities: Iterable[Any],
    method: str = Options.method,
    improve: str = Options.improve,
    time_limit: float = Options.time_limit,
    *,
    fill: bool = Options.fill,
    equal_capacity: bool | None = None,
) -> Result:
    """Pack so that the knapsack with the fewest items is within one item of the best possible.

    Only `method="paper"` with `improve="none"` can be two short. The defaults take O(n log n).

    Args:
        sizes, capacities: lists or arrays of non-negative integers, floats, Decimals or
            Fractions. A float means its shortest decimal form: 0.1 and 0.2 fit in 0.3.
        method: "linear", or "paper" for the algorithms of Wang, Liu and Li (2021) as published.
        improve: "none"; "search", a local search on a budget of steps; or "exact", which goes
            on to decide what the search left open.
        time_limit: seconds for the "exact" stage.
        fill: also pack left-over items where they fit.
        equal_capacity: False sends equal capacities down the general path.

    Raises:
        InvalidInstance: a number is null, NaN, infinite or negative, or there is no knapsack.
        TooLarge: the instance is beyond a limit, which the message states.

    >>> result = solve([1, 1, 3, 3, 4, 8], [10, 10])
    >>> result.value, result.status, result.assignment.tolist()
    (3, 'optimal', [1, 1, 0, 0, 0, 1])
    """
    from cardfair._numbers.given import batch_of_one
    from cardfair._stages import solve_batch

    options = Options(method, improve, time_limit, fill)
    return only_result(solve_batch(batch_of_one(sizes, capacities, equal_capacity), options))


def check(sizes: Iterable[Any], capacities: Iterable[Any], assignment: Iterable[int]) -> int:
    """The value of any packing, checked in exact arithmetic. Raises WrongResult if it overflows.

    >>> check([0.1, 0.2, 5], [0.3], [0, 0, -1])
    2
    """
    from cardfair._check import value_of
    from cardfair._numbers.given import batch_of_one
    from cardfair._numbers.rational import rationals

    given_sizes, given_capacities = batch_of_one(sizes, capacities).numbers(0)
    exact = rationals(given_sizes, "size"), rationals(given_capacities, "capacity")
    return value_of(*exact, list(assignment))


def only_result(answers: "Answers") -> Result:
    """The result of a batch of one, or its error raised."""
    for error in answers.errors.values():
        raise error
    algorithm, equal, k, base_value, value, upper_bound, proof = answers.table[:, 0].tolist()
    return Result(
        assignment=answers.assignment,
        value=value,
        upper_bound=upper_bound,
        algorithm=ALGORITHMS[algorithm],
        k=k,
        base_value=base_value,
        equal_capacity=bool(equal),
        proof=None if proof == UNPROVEN else PROOFS[proof],
    )
