"""Each refutation and each method alone, so that no earlier one masks a fault."""

from collections import Counter

import numpy as np
import pytest

from cardfair._bounds.crowding import crowded
from cardfair._bounds.divisibility import indivisible
from cardfair._bounds.pigeonhole import too_many_large
from cardfair._kernels.jit import in_python
from cardfair._model.names import BOUND, CROWDING, DIVISIBILITY, PIGEONHOLE, UNPROVEN
from tests.cardfair.planner.questions import (
    COMPLETE,
    PRICES,
    REFUTE,
    SEARCH,
    THREE_SIZES,
    planted,
    small,
    verdict_of,
)


def _prefix(sizes):
    return np.cumsum([0, *sizes])


def _work(sizes):
    return np.zeros(4 * len(sizes) + 12, np.int64)


REFUTATIONS = {
    "pigeonhole": lambda s, c: in_python(too_many_large)(_prefix(s), c, _work(s), 1000),
    "crowding": lambda s, c: in_python(crowded)(_prefix(s), c, len(s) // len(c)),
    "divisibility": lambda s, c: in_python(indivisible)(s, c, _work(s)),
}


@pytest.mark.parametrize("name", REFUTATIONS)
def test_a_refutation_never_meets_a_row_that_can_be_packed(name):
    refuted = Counter(
        possible
        for sizes, capacities, possible in small() + planted()[:60]
        if REFUTATIONS[name](sizes, capacities)
    )
    assert refuted[True] == 0
    assert refuted[False] > 50


def _verdicts(method, rows, steps):
    """How often each verdict was given, once all are found to be true."""
    seen = Counter()
    for sizes, capacities, possible in rows:
        verdict = verdict_of(method, sizes, capacities, steps)
        assert verdict == UNPROVEN or (verdict == BOUND) == possible, (sizes, capacities)
        seen[verdict] += 1
    return seen


def test_the_cheap_refutations_compiled():
    seen = _verdicts(REFUTE, small() + planted(), 20_000)
    assert min(seen[PIGEONHOLE], seen[CROWDING], seen[DIVISIBILITY]) > 20


def test_bin_completion_decides_small_rows_and_never_refutes_planted_ones():
    assert UNPROVEN not in _verdicts(COMPLETE, small(), 10**7)
    assert _verdicts(COMPLETE, planted(), 10**5)[BOUND] > 150


def test_bin_completion_of_too_many_kinds_to_remember():
    """Thirty-five pairs of distinct sizes; the one way to pair them fails once 70 becomes 71."""
    sizes = list(range(1, 71))
    assert verdict_of(COMPLETE, sizes, [71] * 35, 10**6) == BOUND
    assert verdict_of(COMPLETE, [*sizes[:-1], 71], [71] * 34 + [72], 10**6) == BOUND
    assert verdict_of(COMPLETE, [0, *sizes[1:-1], 72], [71] * 34 + [72], 10**6) == BOUND
    assert verdict_of(COMPLETE, [0, *sizes[1:-2], 70, 70], [71] * 35, 10**6) > BOUND


def test_three_sizes_are_always_decided_and_four_never():
    for rows in (small(), planted()):
        few = [row for row in rows if len(set(row[0])) <= 3]
        assert len(few) > 50 and UNPROVEN not in _verdicts(THREE_SIZES, few, 10**7)
    more = [row for row in small()[:300] if len(set(row[0])) > 3]
    assert set(_verdicts(THREE_SIZES, more, 10**7)) == {UNPROVEN}


def test_prices_refute_only_what_cannot_be_packed():
    possible = [row for row in small() + planted() if row[2]]
    assert set(_verdicts(PRICES, possible, 50_000)) == {UNPROVEN}
    impossible = [row for row in small() if not row[2]]
    assert _verdicts(PRICES, impossible, 50_000)[UNPROVEN] < len(impossible) - 100


def test_the_search_packs_nearly_all_that_can_be():
    possible = [row for row in small() if row[2] and row[0][-1] < 2**30]
    assert _verdicts(SEARCH, possible, 50_000)[BOUND] > 0.97 * len(possible)
    assert _verdicts(SEARCH, small()[:300] + planted(), 50_000)[BOUND] > 300
