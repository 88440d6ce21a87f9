"""The search as a whole, on the shapes of the benchmark."""

import numpy as np
import pyarrow as pa
import pytest

import cardfair
from benchmarks.archives import large_instance
from benchmarks.shapes import draw, pairs, thirds

COLUMNS = ["algorithm", "k", "base_value", "value", "upper_bound", "proof", "assignment"]


def _solved(rows, **settings):
    table = pa.table({"sizes": [row[0] for row in rows], "capacities": [row[1] for row in rows]})
    return cardfair.solve_table(table, **settings)


@pytest.mark.parametrize(
    ("shape", "sizes", "count", "share", "more"),
    [
        ("ordinary", "uniform", 10_000, 0.999, {}),
        *(("ordinary", s, 2000, 0.99, {}) for s in ("bimodal", "powers", "coprime", "tenths")),
        *(("wide", s, 150, 0.98, {"unequal": True}) for s in ("three", "bimodal", "powers")),
        *(("deep", s, 200, 0.99, {}) for s in ("three", "coprime")),
        *(("tight", s, 500, 0.98, {}) for s in ("uniform", "bimodal", "powers")),
        ("tight", "uniform", 10, 1, {"m": (200, 2000), "each": (3, 3)}),
        ("full", "uniform", 300, 0.95, {}),
        ("tight", "trimodal", 300, 0.92, {}),
    ],
)
def test_share_proven_optimal(shape, sizes, count, share, more):
    statuses = _solved(draw(shape, sizes, count, **more))["status"].to_pylist()
    assert statuses.count("optimal") >= share * count


def test_thirds_are_proven():
    assert _solved(thirds(100))["status"].to_pylist().count("optimal") >= 90


def test_pairs_end_near_their_bound_and_exact_proves_them():
    table = pairs(20)
    assert np.mean(cardfair.solve_table(table, objective="value")["ratio"]) >= 0.93
    exact = cardfair.solve_table(table[:8], objective="value", improve="exact", time_limit=60)
    assert exact["status"].to_pylist() == ["optimal"] * 8


def test_a_row_gets_the_same_answer_alone_and_in_any_batch():
    """There are enough open rows here to fill the pool several times."""
    rows = draw("full", "uniform", 900) + draw("tight", "powers", 200) + draw("deep", "coprime", 40)
    together = _solved(rows).select(COLUMNS).to_pylist()
    assert _solved(rows[::-1]).select(COLUMNS).to_pylist() == together[::-1]
    for row, answer in list(zip(rows, together, strict=True))[::8]:
        alone = cardfair.solve(*row)
        assert (alone.proof, alone.assignment.tolist()) == (answer["proof"], answer["assignment"])


def test_searching_leaves_the_base_results_as_they_are():
    rows = draw("ordinary", "uniform", 3000) + draw("ordinary", "powers", 3000)
    base = COLUMNS[:3]
    assert _solved(rows).select(base).to_pylist() == (
        _solved(rows, improve="none").select(base).to_pylist()
    )


def test_forty_large_items_are_halved_exactly():
    sizes = [
        *(72644, 94305, 88139, 51133, 94043, 97624, 97028, 8084, 45352, 60735, 28313, 37649),
        *(62697, 80190, 58090, 17453, 67598, 87163, 21966, 54394, 33820, 90221, 6055, 47715),
        *(89756, 43050, 13945, 78894, 96445, 98415, 92985, 36973, 73267, 96893, 57349, 92902),
        *(58938, 17770, 46406, 60885),
    ]
    result = cardfair.solve(sizes, [1228642] * 2)
    assert (result.value, result.status) == (20, "optimal")


def test_three_sizes_on_deep_knapsacks():
    sizes = np.repeat([301, 700, 1103], [312, 304, 281])
    result = cardfair.solve(sizes, [74008, 178479, 135920])
    assert (result.value, result.status) == (229, "optimal")


@pytest.mark.parametrize("seed", range(6))
def test_large_rows_of_unequal_knapsacks(seed):
    assert cardfair.solve(*large_instance(200_000, 2000, False, seed)).status == "optimal"
