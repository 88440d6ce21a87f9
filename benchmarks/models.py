"""The textbook model, a binary for each item and knapsack that it fits, in CP-SAT and HiGHS.

Without k, the model maximises the least count. With k, it is given the mk smallest items and
asks only whether every knapsack can get exactly k. Each solver has one thread, its default
settings otherwise, and the whole time limit after the model is built.
"""

import warnings
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from cardfair._kernels.jit import Ints

_HIGHS_OPTIMAL, _HIGHS_INFEASIBLE = 0, 2


class Claim(NamedTuple):
    """What a solver says, unchecked."""

    assignment: Ints | None
    finished: bool  # it holds the packing to be optimal, or the model infeasible


def cp_sat(sizes: Ints, capacities: Ints, k: int | None, time_limit: float) -> Claim:
    knapsacks, items = np.nonzero(sizes <= capacities[:, None])
    model = cp_model.CpModel()
    chosen = np.array([model.new_bool_var("") for _ in items], object)
    least = model.new_int_var(0, len(sizes) // len(capacities), "")
    for i, capacity in enumerate(capacities.tolist()):
        here = chosen[knapsacks == i].tolist()
        weights = sizes[items[knapsacks == i]].tolist()
        model.add(cp_model.LinearExpr.weighted_sum(here, weights) <= capacity)
        count = cp_model.LinearExpr.sum(here)
        model.add(count >= least if k is None else count == k)
    place = model.add_at_most_one if k is None else model.add_exactly_one
    for j in range(len(sizes)):
        place(chosen[items == j].tolist())
    if k is None:
        model.maximize(least)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = time_limit
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Claim(None, status == cp_model.INFEASIBLE)
    taken = np.array(solver.response_proto.solution)[: len(items)] == 1
    return Claim(
        _assignment(len(sizes), items[taken], knapsacks[taken]), status == cp_model.OPTIMAL
    )


def highs(sizes: Ints, capacities: Ints, k: int | None, time_limit: float) -> Claim:
    knapsacks, items = np.nonzero(sizes <= capacities[:, None])
    n, m, pairs = len(sizes), len(capacities), len(items)

    def rows(entries: object, places: Ints, count: int) -> sparse.csr_array:
        values = np.broadcast_to(np.asarray(entries, float), pairs)
        return sparse.csr_array((values, (places, np.arange(pairs))), (count, pairs + 1))

    # The last variable is the least count.
    least = sparse.csr_array((np.ones(m), (np.arange(m), np.full(m, pairs))), (m, pairs + 1))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy passes `threads` on
        result = milp(
            np.append(np.zeros(pairs), -1),
            integrality=np.ones(pairs + 1),
            bounds=Bounds(np.append(np.zeros(pairs), k or 0), np.append(np.ones(pairs), n // m)),
            constraints=[
                LinearConstraint(rows(sizes[items], knapsacks, m), ub=capacities),
                LinearConstraint(rows(1, knapsacks, m) - least, 0, np.inf if k is None else 0),
                LinearConstraint(rows(1, items, n), 0 if k is None else 1, 1),
            ],
            options={"time_limit": time_limit, "threads": 1},
        )
    if result.x is None:
        return Claim(None, result.status == _HIGHS_INFEASIBLE)
    taken = result.x[:pairs] > 0.5
    return Claim(_assignment(n, items[taken], knapsacks[taken]), result.status == _HIGHS_OPTIMAL)


def _assignment(n: int, items: Ints, knapsacks: Ints) -> Ints:
    assignment = np.full(n, -1)
    assignment[items] = knapsacks
    return assignment
