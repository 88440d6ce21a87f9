"""Hand a row that the search left open to the exact stage."""

import time

import numpy as np

from cardfair._batch import PROOF, UPPER_BOUND, VALUE, Answers, Batch, Flat, K
from cardfair._exact import decide, warm
from cardfair._names import BOUND, PROOFS
from cardfair._normalise import Normalised, normalise
from cardfair._numbers.rational import bracket, integers
from cardfair._numbers.scale import EXACT, Scaled

_RESCALE_UP_TO = 50_000  # items; beyond, Python's arithmetic would eat the time limit


def _tight_and_loose(
    batch: Batch, scaled: Scaled, row: int, k: int
) -> tuple[Normalised, Normalised | None]:
    """The row in int64, and its relaxation if it had to be rounded."""
    sizes, capacities = scaled.tight.at(row)
    if scaled.states[row] == EXACT:
        return normalise(sizes, capacities, k), None
    if len(sizes) > _RESCALE_UP_TO:
        return normalise(sizes, capacities, k), normalise(*scaled.loose.at(row), k)
    # Without the items that normalisation drops, the numbers often fit int64 after all.
    exact = normalise(*integers(*batch.numbers(row)).at(0), k)
    tight, loose = bracket(Flat.single(exact.sizes, exact.capacities))
    return (
        exact._replace(sizes=tight.sizes, capacities=tight.capacities),
        None if loose is tight else exact._replace(sizes=loose.sizes, capacities=loose.capacities),
    )


def decide_row(batch: Batch, scaled: Scaled, row: int, time_limit: float, answers: Answers) -> None:
    """Settle whether every knapsack can get k: pack the tight instance, or refute the loose."""
    warm()
    deadline = time.monotonic() + time_limit
    claims = answers.table[:, row]
    k = int(claims[K])
    tight, loose = _tight_and_loose(batch, scaled, row, k)
    proof = None
    if loose is None or tight.fits_in_total():
        left = deadline - time.monotonic()
        owner, proof = decide(tight.sizes, tight.capacities, left if loose is None else left / 2)
        if owner is not None:
            placed = answers.assignment[batch.flat.items(row)]
            claims[VALUE], claims[PROOF] = tight.place(np.asarray(owner), placed), BOUND
            return
    if loose is not None:
        proof = decide(loose.sizes, loose.capacities, deadline - time.monotonic()).proof
    if proof is not None:
        claims[UPPER_BOUND], claims[PROOF] = k - 1, PROOFS.index(proof)
