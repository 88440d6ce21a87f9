"""A plan's cost and its lower bound, in the user's numbers."""

import math
from fractions import Fraction

import numpy as np

from cardfair._kernels.jit import Floats, Floats2D, Indices, Ints, Ints2D, entry, kernel
from cardfair._model.batch import (
    ALGORITHM,
    BASE_VALUE,
    EQUAL,
    FEWEST_USED,
    LOWEST_BOTTOM,
    LOWEST_TOP,
    MOST_PACKED,
    OPEN_GOALS,
    PROOF,
    SHARE_MET,
    UPPER_BOUND,
    USED,
    VALUE,
    Answers,
    Batch,
)
from cardfair._model.names import COST_BOUND, FEWEST, LARGEST_FIRST, LOADS, MOST, ROUNDING, UNPROVEN
from cardfair._model.options import Options
from cardfair._numbers.rational import rationals
from cardfair._numbers.settle import PROPORTIONAL, ROUNDED, SAME_ORDER, Settled
from cardfair._numbers.unlimited import keep_used

_BELOW = 1 - 2.0**-49  # more than the error of a few operations on floats


@kernel
def _short(total: float, count: int) -> float:
    """The decimal of 15 digits that a sum of so many floats stands for, if there is one."""
    if not 1e-7 < total < 1e14:
        return total
    power = 1.0
    while total * power < 1e14:
        power *= 10
    short = np.rint(total * power) / power
    return short if abs(short - total) <= total * count * 2.0**-53 else total


@entry("table", "costs", "totals")
def _report_shares(
    given: tuple[Floats, Ints, Floats, Ints],
    scaled: tuple[Ints, Ints],
    assignment: Indices,
    rows: Ints,
    faithful: Ints,
    unlimited: bool,
    table: Ints2D,
    costs: Floats2D,
    totals: Floats2D,
) -> None:
    """A bound in rounded numbers is taken over only if they give the plan its true share, and
    leave every knapsack its part of the room. A very large capacity may have been capped."""
    loads, scaled_loads = totals[0], totals[1]
    for r in rows:
        first, stop, start = given[1][r], given[1][r + 1], given[3][r]
        capacities = given[2][start : given[3][r + 1]]
        for i in range(len(capacities)):
            loads[i] = scaled_loads[i] = 0.0
        total = scaled_total = room = share = scaled_share = 0.0
        is_whole = is_equal = has_all = True
        for j in range(first, stop):
            has_all &= assignment[j] >= 0
            if assignment[j] >= 0:
                loads[assignment[j]] += given[0][j]
                scaled_loads[assignment[j]] += scaled[0][j]
                scaled_total += scaled[0][j]
                is_whole &= given[0][j] == np.floor(given[0][j])
        for i in range(len(capacities)):
            total, room = total + loads[i], room + capacities[i]
            is_equal &= capacities[i] == capacities[0]
            if loads[i] > share * capacities[i]:
                load = loads[i] if is_whole else _short(loads[i], stop - first)
                share, costs[0, r] = min(load / capacities[i], 1.0), load
            scaled_share = max(scaled_share, scaled_loads[i] / max(scaled[1][start + i], 1))
        cost = costs[0, r] = costs[0, r] if unlimited else share
        bound = table[LOWEST_TOP, r] / table[LOWEST_BOTTOM, r] * _BELOW
        if faithful[r] != PROPORTIONAL:
            is_near = abs(scaled_share - share) <= share * ROUNDING / 10
            for i in range(len(capacities)):
                due = capacities[i] * (scaled_total / total) if total > 0 else 0.0
                is_near &= float(scaled[1][start + i]) >= due * (1 - ROUNDING / 20)
            bound = bound * (1 - ROUNDING / 5) if is_near else 0.0
        if bound == 0 and room > 0 and has_all:
            bound = total / room * (1 - ROUNDING / 5)
        if unlimited:
            bound = (
                float(math.ceil(bound * capacities[0]))
                if is_whole and cost < 2**48
                else bound * capacities[0]
            )
        is_exact = faithful[r] == PROPORTIONAL or (faithful[r] == SAME_ORDER and is_equal)
        table[SHARE_MET, r] = (table[SHARE_MET, r] and is_exact) or cost == 0
        costs[1, r] = cost if table[SHARE_MET, r] else min(bound, cost * _BELOW)
        if table[ALGORITHM, r] >= LARGEST_FIRST:
            is_best = table[SHARE_MET, r] and not table[OPEN_GOALS, r] >> MOST & 1
            table[PROOF, r] = COST_BOUND if is_best else UNPROVEN


def _in_floats(batch: Batch, rows: Ints) -> tuple[Floats, Ints, Floats, Ints]:
    flat = batch.flat
    sizes, capacities = flat.sizes.astype(float), flat.capacities.astype(float)
    for row in set(rows.tolist()) & set(batch.precise) if batch.precise else ():
        lists = [rationals(numbers, "size") for numbers in batch.numbers(row)]
        top = max(*lists[0], *lists[1], 0)
        unit = Fraction(1) if batch.unlimited else Fraction(1) / (top or 1)
        ours = sizes[flat.items(row)], capacities[flat.knapsacks(row)]
        for target, numbers in zip(ours, lists, strict=True):
            target[:] = [min(number * unit, 10**308) for number in numbers]
    return sizes, flat.size_offsets, capacities, flat.capacity_offsets


def _describe_used(batch: Batch, answers: Answers, rows: Ints) -> None:
    """Where there are as many knapsacks as it takes, the value is about those alone."""
    keep_used(batch, answers.assignment)
    for row in rows[batch.as_needed[rows]].tolist() if batch.as_needed is not None else ():
        claims, m = answers.table[:, row], len(batch.flat.at(row)[1])
        counts = np.bincount(answers.assignment[batch.flat.items(row)] + 1, minlength=m + 1)
        claims[BASE_VALUE] = claims[VALUE] = counts[1:].min()
        claims[UPPER_BOUND] = claims[MOST_PACKED] // m


def _reopen(table: Ints, faithful: Ints) -> None:
    """What was proven of shares and capacities in other proportions does not hold for the row."""
    unequal = (faithful != PROPORTIONAL) & (table[EQUAL] == 0)
    table[OPEN_GOALS, unequal] |= 1 << FEWEST
    table[OPEN_GOALS, unequal | (faithful == ROUNDED)] |= 1 << LOADS


def report_costs(batch: Batch, settled: Settled, options: Options) -> None:
    """Fill in `answers.costs`. Under a goal that has a cost, that decides the proof."""
    answers, flat = settled.answers, settled.problems.flat
    table, rows = answers.table, answers.valid_rows()
    costs = answers.costs = np.zeros((2, flat.rows))
    if settled.faithful is not None:
        _reopen(table, settled.faithful)
    if options.goal == "fewest":
        costs[:] = table[USED], table[FEWEST_USED]
        is_best = (costs[0] == costs[1]) & (table[OPEN_GOALS] >> MOST & 1 == 0)
        table[PROOF] = np.where(is_best, COST_BOUND, UNPROVEN)
        _describe_used(batch, answers, rows)
    else:
        faithful = np.zeros(flat.rows, np.int64) if settled.faithful is None else settled.faithful
        scaled, totals = (flat.sizes, flat.capacities), np.empty((2, settled.problems.m))
        given = _in_floats(batch, rows)
        _report_shares(
            given, scaled, answers.assignment, rows, faithful, batch.unlimited, table, costs, totals
        )
