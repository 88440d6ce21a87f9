"""Decide whether every knapsack can reach a target, from the patterns that could give it.

The LP's prices rule out most patterns. An LP over the rest gives better prices, which either
refute the target or guide the search for a cover. Every step from prices to a verdict is in
integers. Knapsacks with too many patterns are left out, which can still refute.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cardfair._bounds.linear_program import Duals, Pairs, relax, spans
from cardfair._exact import problem
from cardfair._exact.covering.cover import COVERED, IMPOSSIBLE, Cover, find_cover
from cardfair._exact.covering.patterns import TOO_MANY, Limits, list_patterns
from cardfair._goals.planner import Planner
from cardfair._kernels.compiler import clock
from cardfair._kernels.jit import Ints
from cardfair._model.names import EXHAUSTIVE, LP, PATTERN_LP, UNPROVEN

_MOST_PAIRS = 20_000
_MOST_ITEMS = 600  # beyond, patterns are hopeless
_WORK = 1_000_000  # that a unit of effort counts for
_UNIT = 1 << 40  # about what the prices total
_PATTERNS = 1500  # for each unit of effort
_MOST_PATTERNS = 1_000_000
_STEPS = 400_000
_STEPS_A_SECOND = 100_000_000  # at the least; no kernel is given more than the time left allows
_COLUMNS = 60  # that enter the LP in a round


class Verdict(NamedTuple):
    proof: int = UNPROVEN  # what refutes the target
    packing: tuple[Ints, Ints] | None = None  # items and their knapsacks


def ask_for_value(planner: Planner, deadline: float) -> problem.Strategy:
    """Lower its one row's bound to the LP's. Then ask for one more than any packing has had, with
    ever more effort."""
    now, pairs = planner.states[0], Pairs.of(planner.pool, _MOST_PAIRS)
    relaxed = pairs and relax(pairs, max(deadline - clock(), 0) / 2)
    if relaxed and relaxed[1].bound < now.bound:
        now.bound, now.proof = relaxed[1].bound, LP
    effort = 2
    while pairs and len(pairs.items) <= _MOST_ITEMS and now.alone < now.bound:
        proof, packing = decide(pairs, int(now.alone) + 1, effort, (clock() + deadline) / 2)
        if proof != UNPROVEN:
            now.bound, now.proof = now.alone, proof
        elif packing:
            planner.consider_owners(*packing)
            return problem.Verdict()
        yield _WORK * effort
        effort = min(3 * effort, 10**6)
    return problem.OPEN


def decide(pairs: Pairs, target: int, effort: int, deadline: float) -> Verdict:
    pairs = pairs._replace(values=np.minimum(pairs.values, target))
    if (relaxed := relax(pairs, max(deadline - clock(), 0))) is None:
        return Verdict()
    if relaxed[1].bound < target:
        return Verdict(LP)
    teams: list[list[int]] = []
    found: list[sparse.csr_array] = []
    every = _teams(pairs)
    most = min(_PATTERNS * effort, _MOST_PATTERNS)
    for done, team in enumerate(every):
        steps = _steps(effort, deadline) // (len(every) - done)
        quota = (most - sum(each.shape[0] for each in found)) // min(len(every) - done, 4)
        patterns = _patterns(pairs, relaxed[1], team[0], target, (quota, steps))
        if patterns is not None and patterns.shape[0] < len(team):
            return Verdict(EXHAUSTIVE)
        if patterns is not None:
            teams.append(team)
            found.append(patterns)
    if not teams:
        return Verdict()
    matrix, needs = sparse.vstack(found, "csr"), np.array([len(team) for team in teams])
    team_of = np.repeat(np.arange(len(teams)), [each.shape[0] for each in found])
    price = _prices(matrix, team_of, needs, deadline)
    costs = matrix @ price
    cheapest = _least(costs, team_of)
    if (allowance := int(price.sum() - needs @ cheapest)) < 0:
        return Verdict(PATTERN_LP)
    waste = costs - cheapest[team_of]
    order = np.argsort(waste, kind="stable")[: np.count_nonzero(waste <= allowance)]
    matrix, team_of = matrix[order], team_of[order]
    members, ends = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int64)
    cover = Cover(members, ends, team_of, waste[order], price, needs)
    verdict, chosen = find_cover(cover, allowance, _steps(effort, deadline))
    if verdict != COVERED or len(teams) < len(every):
        return Verdict(EXHAUSTIVE if verdict == IMPOSSIBLE else UNPROVEN)
    taken = matrix[chosen[np.argsort(team_of[chosen])]].tocoo()
    return Verdict(packing=(pairs.items[taken.col], np.concatenate(teams)[taken.row]))


def _steps(effort: int, deadline: float) -> int:
    return int(min(_STEPS * effort, _STEPS_A_SECOND * (deadline - clock())))


def _teams(pairs: Pairs) -> list[list[int]]:
    """The knapsacks, with those together that have the same room and the same items to choose."""
    teams: dict[tuple[int, bytes], list[int]] = {}
    for i, capacity in enumerate(pairs.capacities.tolist()):
        teams.setdefault((capacity, pairs.group[pairs.knapsack == i].tobytes()), []).append(i)
    return list(teams.values())


def _patterns(
    pairs: Pairs, duals: Duals, i: int, target: int, most: tuple[int, int]
) -> sparse.csr_array | None:
    """Knapsack i's patterns by items, unless they take more than `most` patterns or steps.

    In a packing that reaches the target, no knapsack's items are priced above its least possible
    gain by more than the LP's slack, nor above their gains there by more than that.
    """
    here = np.flatnonzero(pairs.knapsack == i)
    slack = duals.total - target * duals.weights.sum()
    least = duals.weights[i] * target - duals.rates[i] * int(pairs.capacities[i])
    prices = duals.prices[pairs.group[here]]
    unit = duals.total // _UNIT + 1  # what is added up is rounded down
    wastes = np.minimum(prices - duals.gains[here], slack + unit) // unit
    which, items = spans(
        (np.cumsum(pairs.copies) - pairs.copies)[pairs.group[here]], pairs.copies[pairs.group[here]]
    )
    group = pairs.group[here][which]
    columns = items, pairs.sizes[group], pairs.values[group], prices[which] // unit, wastes[which]
    offer = np.array(columns, np.int64)
    offer = np.ascontiguousarray(offer[:, _by_ratio(offer[1], offer[2])])
    limit = max(-1, min(least + slack, duals.total) // unit)
    limits = Limits(int(pairs.capacities[i]), target, int(limit), int(slack // unit), most[1])
    members, ends = np.empty(12 * most[0] + len(items), np.int32), np.zeros(most[0] + 1, np.int64)
    count = list_patterns(offer, limits, np.empty(len(items), np.int64), members, ends)
    if count == TOO_MANY:
        return None
    entries = np.ones(ends[count], np.int8), members[: ends[count]], ends[: count + 1]
    return sparse.csr_array(entries, (count, len(pairs.items)))


def _by_ratio(sizes: Ints, values: Ints) -> Ints:
    """Exactly: two different ratios of numbers below 2**62 differ by more than 2**-124."""
    return np.argsort((sizes.astype(object) << 124) // values.astype(object), kind="stable")


def _least(costs: Ints, team_of: Ints) -> Ints:
    return np.minimum.reduceat(costs, np.searchsorted(team_of, np.arange(team_of[-1] + 1)))


def _prices(matrix: sparse.csr_array, team_of: Ints, needs: Ints, deadline: float) -> Ints:
    """Item prices from the LP that gives all teams the largest share of the patterns they need."""
    n, teams = matrix.shape[1], len(needs)
    starts = np.searchsorted(team_of, np.arange(teams + 1))
    best, best_ratio = np.zeros(n, np.int64), 0.0
    price, paid = np.full(n, _UNIT // n), np.full(teams, np.inf)
    columns = np.empty(0, np.int64)
    while clock() < deadline:
        costs = matrix @ price
        if (ratio := needs @ _least(costs, team_of) / price.sum()) > best_ratio:
            best, best_ratio = price, ratio
        entering = []
        for team in range(teams):
            own = costs[starts[team] : starts[team + 1]]
            few = min(len(own), 1 + _COLUMNS * needs[team] // needs.sum())
            cheap = np.argpartition(own, few - 1)[:few]
            entering.append(starts[team] + cheap[own[cheap] < paid[team] - _UNIT * 1e-7])
        if ratio > 1 or not len(new := np.setdiff1d(np.concatenate(entering), columns)):
            break
        columns = np.concatenate((columns, new))
        shares = -(team_of[columns] == np.arange(teams)[:, None]).astype(float)
        result = linprog(
            np.append(np.zeros(len(columns)), -1),
            np.block([[matrix[columns].T.toarray(), np.zeros((n, 1))], [shares, needs[:, None]]]),
            np.append(np.ones(n), np.zeros(teams)),
            method="highs-ds",
            options={"presolve": False, "time_limit": max(deadline - clock(), 0)},
        )
        if result.status != 0:
            break
        duals = np.maximum(-result.ineqlin.marginals, 0) * _UNIT
        price, paid = duals[:n].astype(np.int64), duals[n:]
    return best
