"""Each refutation and each stage alone, so that no earlier one masks a fault."""

from collections import Counter

import numpy as np
import pytest

from cardfair._kernels.jit import interpreted
from cardfair._model.names import BOUND, CROWDING, DIVISIBILITY, PIGEONHOLE, UNPROVEN
from cardfair._search import refute
from cardfair._search.crowding import crowded
from cardfair._search.divisibility import indivisible, reduce_numbers
from cardfair._search.exhaust import exhaust_rows
from cardfair._search.pigeonhole import too_many_large
from cardfair._search.prices import price_rows
from cardfair._search.three_sizes import count_rows
from cardfair._search.trades import trade_rows
from tests.cardfair.search.rows import can_pack, planted, small, verdict_of


def _prefix(sizes):
    return np.cumsum([0, *sizes])


def _work(sizes):
    return np.zeros(refute.work_for(len(sizes)), np.int64)


REFUTATIONS = {
    "pigeonhole": lambda s, c: interpreted(too_many_large)(_prefix(s), c, _work(s), 1000),
    "crowding": lambda s, c: interpreted(crowded)(_prefix(s), c, len(s) // len(c)),
    "divisibility": lambda s, c: interpreted(indivisible)(s, c, _work(s)),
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


def test_smaller_numbers_ask_the_same():
    for sizes, capacities, possible in small()[:500]:
        sizes, capacities = list(sizes), list(capacities)
        interpreted(reduce_numbers)(sizes, capacities)
        assert sizes[0] == 0 and np.gcd.reduce(sizes) <= 1
        assert can_pack(sizes, capacities) == possible


def _verdicts(stage, rows, steps):
    """How often each verdict was given, once all are found to be true."""
    seen = Counter()
    for sizes, capacities, possible in rows:
        verdict = verdict_of(stage, sizes, capacities, steps)
        assert verdict == UNPROVEN or (verdict == BOUND) == possible, (sizes, capacities)
        seen[verdict] += 1
    return seen


def test_the_cheap_refutations_compiled():
    seen = _verdicts(refute.refute_rows, small() + planted(), 20_000)
    assert min(seen[PIGEONHOLE], seen[CROWDING], seen[DIVISIBILITY]) > 20


def test_exhaustion_decides_small_rows_and_never_refutes_planted_ones():
    assert UNPROVEN not in _verdicts(exhaust_rows, small(), 10**7)
    assert _verdicts(exhaust_rows, planted(), 10**5)[BOUND] > 150


def test_exhaustion_of_too_many_kinds_to_remember():
    """Thirty-five pairs of distinct sizes; the one way to pair them fails once 70 becomes 71."""
    sizes = list(range(1, 71))
    assert verdict_of(exhaust_rows, sizes, [71] * 35, 10**6) == BOUND
    assert verdict_of(exhaust_rows, [*sizes[:-1], 71], [71] * 34 + [72], 10**6) == BOUND
    assert verdict_of(exhaust_rows, [0, *sizes[1:-1], 72], [71] * 34 + [72], 10**6) == BOUND
    assert verdict_of(exhaust_rows, [0, *sizes[1:-2], 70, 70], [71] * 35, 10**6) > BOUND


def test_three_sizes_are_always_decided_and_four_never():
    for rows in (small(), planted()):
        few = [row for row in rows if len(set(row[0])) <= 3]
        assert len(few) > 50 and UNPROVEN not in _verdicts(count_rows, few, 10**7)
    more = [row for row in small()[:300] if len(set(row[0])) > 3]
    assert set(_verdicts(count_rows, more, 10**7)) == {UNPROVEN}


def test_prices_refute_only_what_cannot_be_packed():
    possible = [row for row in small() + planted() if row[2]]
    assert set(_verdicts(price_rows, possible, 50_000)) == {UNPROVEN}
    impossible = [row for row in small() if not row[2]]
    assert _verdicts(price_rows, impossible, 50_000)[UNPROVEN] < len(impossible) - 100


def test_trades_pack_nearly_all_that_can_be():
    possible = [row for row in small() if row[2] and row[0][-1] < 2**30]
    assert _verdicts(trade_rows, possible, 50_000)[BOUND] > 0.97 * len(possible)
    assert _verdicts(trade_rows, small()[:300] + planted(), 50_000)[BOUND] > 300
