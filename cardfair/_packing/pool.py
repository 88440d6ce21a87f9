"""Allocate the planner's arrays. Pages that a row never touches cost nothing."""

import contextlib
from types import SimpleNamespace
from typing import Any

import numpy as np

from cardfair._kernels.sort import BUCKETS
from cardfair._model.batch import Problems
from cardfair._packing.state import ITEM, KIND, SACK, STATE, Pool, new_bundles, work_for
from cardfair._packing.tuning import MOST_SIZES

_POOLED = 1 << 15  # items beyond the largest row's, so that rows gather but stay in the cache
_TABLES = 600_000  # entries of scratch, for the methods whose tables have a fixed largest size


_SMALL = 1024, 256  # items and knapsacks
_spare: list[Pool] = []  # for single small rows, where allocating would be a tenth of the call


def borrow_pool(problems: Problems, rows: int) -> Pool:
    """Give it back once it is no longer used."""
    n, m = _SMALL
    if rows > 1 or problems.n > n or problems.m > m or problems.allowed:
        return new_pool(problems, rows)
    with contextlib.suppress(IndexError):
        return _spare.pop()
    return new_pool(problems._replace(n=n, m=m), 1)


def give_back(pool: Pool) -> None:
    if (len(pool.items), len(pool.sacks)) == _SMALL and len(pool.kinds) == 1:
        _spare.append(pool)


def new_pool(problems: Problems, rows: int) -> Pool:
    """For up to so many rows at a time."""
    n, m, more = problems.n, problems.m, _POOLED * (rows > 1)
    states = min(rows, 1 + more // 8)
    entries = len(problems.allowed.knapsacks) if problems.allowed else 0
    empty: Any = _of_objects if problems.flat.sizes.dtype.hasobject else np.empty
    return Pool(
        empty(states, STATE),
        empty(n + more, ITEM),
        empty(m + more // 4, SACK),
        empty(states + (n + more if problems.allowed else 0), KIND),
        empty(2 * (entries + m) + n + 8 * more, np.int32),
        empty(2 * (n + more) + states, np.int64),
        empty(
            work_for(n, m, 12 * n + 28 * m + BUCKETS + _TABLES + 2 * min(n, MOST_SIZES) ** 2),
            np.int64,
        ),
        new_bundles(),
    )


def _of_objects(length: int, kind: Any) -> Any:
    """For Python's integers, which have no limit."""
    if names := np.dtype(kind).names:
        return [SimpleNamespace(**dict.fromkeys(names, 0)) for _ in range(length)]
    return np.zeros(length, object)
