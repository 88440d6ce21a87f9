"""Hand a row that the search left open to the exact stage."""

from cardfair._algorithms.normalise import normalise
from cardfair._exact import decide
from cardfair._kernels.compiler import clock
from cardfair._model.batch import PACKED, PROOF, UPPER_BOUND, VALUE, Answers, K, Problems
from cardfair._model.names import BOUND, PROOFS

# Sorting a row and storing its packing cannot be interrupted. A row is left alone if, at this
# rate, that alone would overrun the limit.
_ITEMS_A_SECOND = 2_000_000
_GRACE = 0.5


def decide_row(problems: Problems, row: int, deadline: float, answers: Answers) -> None:
    """Settle whether every knapsack can get k, or leave the row's answer as it is."""
    placed = answers.assignment[problems.flat.items(row)]
    if len(placed) > _ITEMS_A_SECOND * (deadline - clock() + _GRACE):
        return
    claims = answers.table[:, row]
    form = normalise(*problems.flat.at(row), int(claims[K]))
    deadline -= len(placed) / (10 * _ITEMS_A_SECOND)
    owner, proof = decide(form.sizes, form.capacities, deadline)
    if owner is not None:
        claims[VALUE], claims[PROOF], claims[PACKED] = form.place(owner, placed), BOUND, len(owner)
    elif proof is not None:
        claims[UPPER_BOUND], claims[PROOF] = form.k - 1, PROOFS.index(proof)
