"""Answer a row whose rounded numbers misled the stages. Their bounds still hold."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cardfair._goals import stages
from cardfair._goals.planner import Planner
from cardfair._model.batch import (
    EQUAL,
    FEWEST_USED,
    PACKED,
    PROOF,
    UPPER_BOUND,
    Answers,
    Batch,
    Flat,
    Problems,
)
from cardfair._model.names import BOUND, DIVISIBILITY, FAIR_SHARE, VALUE_GOAL
from cardfair._model.options import Options
from cardfair._numbers.rational import integers, tamed
from cardfair._numbers.settle import Settled
from cardfair._search.first import first_line

Solve = Callable[[Batch, Options], Answers]


def retry(batch: Batch, settled: Settled, row: int, options: Options, solve: Solve) -> None:
    """Run the planner on its unbounded integers, without any search, which gives the guarantees.

    Then offer it what the search finds with the numbers rounded against the packing, and the plan
    of the next weaker options, which it must not lose to.
    """
    claims, items = settled.answers.table[:, row], batch.flat.items(row)
    exact = integers(*batch.numbers(row))
    alone = Batch(
        Flat.single(*batch.flat.at(row)),
        claims[EQUAL : EQUAL + 1].astype(np.int8),
        precise={0: batch.numbers(row)},
        values=None if batch.values is None else batch.values[items],
        precise_values={0: batch.precise_values[row]} if row in batch.precise_values else {},
        allowed=batch.allowed_of(row),
    )
    found = Answers.blank(exact)
    found.table[EQUAL] = claims[EQUAL]
    values = settled.problems.values
    planner = _unbounded(
        exact, None if values is None else values[items], alone.allowed, found, options
    )
    now, proof = planner.states[0], int(claims[PROOF])
    if not options.has_cost and (bound := int(claims[UPPER_BOUND]) // now.unit) < now.bound:
        # Shortened numbers can have a smaller k, by room that no load could use.
        otherwise = DIVISIBILITY if now.plain else FAIR_SHARE
        now.bound, now.proof = bound, proof if proof > BOUND else otherwise
    planner.aim(*options.goals)
    planner.consider(settled.answers.assignment[items])
    planner.consider(
        solve(replace(alone, flat=tamed(exact, up=True), precise={}), options).assignment
    )
    if weaker := options.weaker:
        planner.consider(solve(alone, weaker).assignment)
    if options.improve != "none" or options.plans:
        planner.run([stages.branching(planner.goals)])
    if now.packed >= claims[PACKED] and VALUE_GOAL not in planner.goals:
        now.fewest = max(now.fewest, int(claims[FEWEST_USED]))
    now.lowest_top, now.lowest_bottom = 0, 1  # they would not fit the table
    planner.store(found)
    claims[:], settled.answers.assignment[items] = found.table[:, 0], found.assignment


def _unbounded(exact: Flat, values: Any, allowed: Any, found: Answers, options: Options) -> Planner:
    """A planner with the dispatched algorithm's packing, on arrays of Python's integers."""
    flat = Flat(*(array.astype(object) for array in exact))
    problems = Problems(
        flat,
        len(flat.sizes),
        len(flat.capacities),
        None if values is None else values.astype(object),
        allowed and allowed._make(array.astype(object) for array in allowed),
    )
    planner, rows = Planner(problems), np.zeros(1, object)
    planner.load(rows)
    if options.has_cost:
        planner.aim(*options.goals)
        planner.wanted = stages.BEGIN.rows
        planner.run([stages.BEGIN])
        return planner
    if planner.states[0].plain:
        first_line(problems, rows, False, found)
    planner.adopt(replace(found, table=found.table.astype(object)))
    planner.aim(VALUE_GOAL)
    planner.run([stages.GUARANTEE._replace(budget=stages.Budget())])
    return planner
