"""Answer a row whose relaxation misled the stages. The relaxation's bounds still hold."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cardfair._model.batch import (
    ALGORITHM,
    BASE_VALUE,
    EQUAL,
    MOST_PACKED,
    PACKED,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    Batch,
    Flat,
    K,
)
from cardfair._model.names import BOUND, DIVISIBILITY, FAIR_SHARE, UNPROVEN
from cardfair._model.options import Options
from cardfair._numbers.rational import integers, tamed
from cardfair._numbers.settle import Settled

Solve = Callable[[Batch, Options], Answers]


def retry(batch: Batch, settled: Settled, row: int, options: Options, solve: Solve) -> None:
    """Solve it rounded against the packing. The guarantee comes from its unbounded integers."""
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
    general = bool(alone.is_general()[0])
    best = solve(replace(alone, flat=tamed(exact, up=True), precise={}), options)
    if options.plans:
        plain = solve(alone, options.without_plans())
    elif not general:
        plain = solve(Batch(exact, alone.equal), replace(options, improve="none"))
    else:
        plain = best
    packing = best.assignment
    if not options.plans and plain.table[VALUE, 0] >= best.table[VALUE, 0]:
        packing = plain.assignment
    elif options.fill and plain.table[VALUE, 0] > best.table[VALUE, 0]:
        packing = _topped_up(alone, exact, plain.assignment, solve)
    settled.answers.assignment[items] = packing

    totals = np.zeros(len(exact.capacities) + 1, np.int64)
    values = settled.problems.values
    np.add.at(totals, packing, 1 if values is None else values[items])
    if options.fill and totals[:-1].min() < claims[VALUE]:  # that bound was for the higher value
        claims[MOST_PACKED] = len(packing)
    claims[VALUE], claims[PACKED] = totals[:-1].min(), np.count_nonzero(packing >= 0)
    true = plain.table[:, 0]
    claims[[ALGORITHM, BASE_VALUE]] = true[[ALGORITHM, BASE_VALUE]]
    if not general:
        claims[K] = true[K]
    if plain is not best and true[UPPER_BOUND] < claims[UPPER_BOUND]:
        claims[[UPPER_BOUND, PROOF]] = true[[UPPER_BOUND, PROOF]]
    if not options.place_all:
        claims[BASE_VALUE] = min(claims[BASE_VALUE], claims[VALUE])
    claims[PROOF] = _proof(claims.tolist(), general)


def _proof(claims: list[int], general: bool) -> int:
    if claims[VALUE] < claims[UPPER_BOUND]:
        return UNPROVEN
    if general:
        return FAIR_SHARE if claims[PROOF] == UNPROVEN else claims[PROOF]
    if claims[VALUE] == claims[K]:
        return BOUND
    # Shortened numbers can have a smaller k, by room that no load could use.
    return DIVISIBILITY if claims[PROOF] in (UNPROVEN, BOUND) else claims[PROOF]


def _topped_up(alone: Batch, exact: Flat, packing: np.ndarray, solve: Solve) -> np.ndarray:
    """With as many more items as fit the room that it leaves."""
    room, left = exact.capacities.copy(), packing < 0
    np.subtract.at(room, packing[~left], exact.sizes[~left])
    rest = tamed(Flat.single(exact.sizes[left], room), up=True)
    more = Batch(rest, np.zeros(1, np.int8), allowed=alone.allowed and alone.allowed.of(left))
    packing = packing.copy()
    packing[left] = solve(more, Options(place_all=True)).assignment
    return packing
