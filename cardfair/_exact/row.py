"""Hand a row that the search left open to the exact stage, in numbers that fit int64."""

import time
from collections.abc import Iterator

import numpy as np

from cardfair._algorithms.normalise import Normalised, normalise
from cardfair._exact import decide, warm
from cardfair._kernels.jit import Ints
from cardfair._model.batch import PROOF, UPPER_BOUND, VALUE, Answers, Batch, Flat, K
from cardfair._model.names import BOUND, PROOFS
from cardfair._numbers.rational import TOTAL_LIMIT, bracket, integers
from cardfair._numbers.scale import EXACT, Scaled

_RESCALE_UP_TO = 50_000  # items; beyond, Python's arithmetic would eat the time limit
# Sorting a row and storing its packing cannot be interrupted. A row is left alone if, at this
# rate, that alone would overrun the limit.
_ITEMS_A_SECOND = 2_000_000
_GRACE = 0.5

# A row to decide, and the same items and knapsacks in numbers that a packing must respect.
_Form = tuple[Normalised, Normalised]


def decide_row(batch: Batch, scaled: Scaled, row: int, time_limit: float, answers: Answers) -> None:
    """Settle whether every knapsack can get k, or leave the row's answer as it is."""
    placed = answers.assignment[batch.flat.items(row)]
    if len(placed) > _ITEMS_A_SECOND * (time_limit + _GRACE):
        return
    warm()
    deadline = time.monotonic() + time_limit - len(placed) / (10 * _ITEMS_A_SECOND)
    claims = answers.table[:, row]
    k = int(claims[K])
    for attempt, (form, judge) in enumerate(_forms(batch, scaled, row, k)):
        owner, proof = decide(form.sizes, form.capacities, deadline - time.monotonic())
        if owner is not None and (form is judge or _fits(judge, owner)):
            claims[VALUE], claims[PROOF] = form.place(owner, placed), BOUND
            return
        if proof is not None and attempt == 0:
            claims[UPPER_BOUND], claims[PROOF] = k - 1, PROOFS.index(proof)
        if owner is None or time.monotonic() > deadline:
            return


def _forms(batch: Batch, scaled: Scaled, row: int, k: int) -> Iterator[_Form]:
    """First the row itself or a relaxation, which alone may refute; then a restriction."""
    if scaled.states[row] == EXACT:
        exact = normalise(*scaled.tight.at(row), k)
        yield exact, exact
        return
    # Less its least size, and without the items that normalisation drops, a row often fits int64.
    sizes, capacities = batch.flat.at(row)
    if len(sizes) <= _RESCALE_UP_TO:
        exact = _lowered(normalise(*integers(*batch.numbers(row)).at(0), k))
        up, down = bracket(Flat.single(exact.sizes, exact.capacities))
        yield exact._replace(sizes=down.sizes, capacities=down.capacities), exact
        tight = exact._replace(sizes=up.sizes, capacities=up.capacities)
    elif sizes.dtype == np.int64 and row not in batch.precise and _small_spread(sizes):
        exact = _lowered(normalise(sizes, capacities, k))
        yield exact, exact
        return
    else:
        loose = normalise(*scaled.loose.at(row), k)
        sizes, capacities = scaled.tight.at(row)
        yield (
            loose,
            loose._replace(sizes=sizes[loose.items], capacities=capacities[loose.knapsacks]),
        )
        tight = normalise(sizes, capacities, k)
    if tight.fits_in_total():
        yield tight, tight


def _lowered(row: Normalised) -> Normalised:
    """Every knapsack takes k items, so the least size can come off each of them."""
    least = row.sizes[0]
    sizes = row.sizes - least
    capacities = np.minimum(row.capacities - row.k * least, sizes[-row.k :].sum(keepdims=True))
    return row._replace(sizes=sizes, capacities=capacities)


def _small_spread(sizes: Ints) -> bool:
    return len(sizes) * int(sizes.max() - sizes.min()) < TOTAL_LIMIT


def _fits(row: Normalised, owner: Ints) -> bool:
    loads = np.zeros_like(row.capacities)
    np.add.at(loads, owner, row.sizes)
    return bool((loads <= row.capacities).all())
