"""The linear method over a batch: the first line for every row, and the second for open ones."""

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.jit import interpreted
from cardfair._model.batch import Answers, Problems
from cardfair._model.options import Options
from cardfair._search.first import solve_rows, work_for
from cardfair._search.pool import length

_POOL = 1 << 16  # entries beyond the largest row's, so that open rows gather but stay in the cache
_length = interpreted(length)


def solve_linear(
    problems: Problems, rows: NDArray[np.intp], options: Options, answers: Answers
) -> None:
    """The table holds each row's path, a cap on its k, and perhaps an algorithm to force.

    On Python integers in object arrays the same source runs uncompiled, with `improve` "none".
    """
    flat, n, m = problems.flat, problems.n, problems.m
    dtype, improve = flat.sizes.dtype, options.improve != "none"
    pool = np.empty(_length(n, m) + 1 + _POOL * (improve and len(rows) > 1), dtype)
    work = np.empty(work_for(n, m), dtype)
    run = interpreted(solve_rows) if dtype.hasobject else solve_rows
    arrays, table, assignment = flat.arrays, answers.table, answers.assignment
    while True:
        done, left = run(arrays, rows, improve, table, assignment, pool, work)
        if left:
            from cardfair._search.second import search_on

            search_on(pool, pool[-left:], flat, answers)
        if done == len(rows):
            return
        rows = rows[done:]
