"""Seeded workloads that vary the mixed one: in how sizes are drawn, and in the instances' shape.

ordinary  as mixed: m from 2 to 20, and n = mr + e with r from 1 to 10 and e below 2m
wide      as mixed, with m from 200 to 2,000 and r of 2 or 3
deep      as mixed, with m from 2 to 8 and r from 100 to 500
tight     m from 2 to 20, k from 3 to 10, n = mk, equal capacities with 1% spare
full      the same with none spare
"""

import csv
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Numbers = NDArray[Any]
Pair = tuple[Numbers, Numbers]  # sizes and capacities
Span = tuple[int, int]  # both ends included


def _bimodal(rng: np.random.Generator, n: int) -> Numbers:
    return np.rint(rng.normal(100, 10, n) * rng.choice([1, 10], n)).astype(np.int64)


def _trimodal(rng: np.random.Generator, n: int) -> Numbers:
    return np.rint(rng.choice([40, 330, 900], n) * rng.normal(1, 0.05, n)).astype(np.int64)


SIZES: dict[str, Callable[[np.random.Generator, int], Numbers]] = {
    "uniform": lambda rng, n: rng.integers(1, 1000, n, endpoint=True),
    "lognormal": lambda rng, n: np.rint(rng.lognormal(6, 1, n)).astype(np.int64),
    "bimodal": _bimodal,
    "trimodal": _trimodal,
    "powers": lambda rng, n: 2 ** rng.integers(0, 8, n),
    "three": lambda rng, n: rng.choice([300, 700, 1100], n),
    "coprime": lambda rng, n: rng.choice([301, 700, 1103], n),
    "float": lambda rng, n: rng.uniform(1, 1000, n),
    "tenths": lambda rng, n: rng.integers(1, 30, n, endpoint=True) * 0.1,
}
# The ranges of m and of the items for each knapsack, and the spare room where that is fixed.
SHAPES: dict[str, tuple[Span, Span, float | None]] = {
    "ordinary": ((2, 20), (1, 10), None),
    "wide": ((200, 2000), (2, 3), None),
    "deep": ((2, 8), (100, 500), None),
    "tight": ((2, 20), (3, 10), 0.01),
    "full": ((2, 20), (3, 10), 0.0),
}


def draw(
    shape: str,
    sizes: str,
    count: int,
    seed: int = 0,
    *,
    m: Span | None = None,
    each: Span | None = None,
    unequal: bool = False,
) -> list[Pair]:
    """`count` instances. A longer sample begins with the shorter one.

    `m` and `each` replace the shape's ranges. With `unequal`, the shapes that mix equal and
    unequal capacities have only unequal ones.
    """
    rng = np.random.default_rng([seed, zlib.crc32(f"{shape} {sizes}".encode())])
    usual_m, usual_each, spare = SHAPES[shape]
    instances = []
    for _ in range(count):
        knapsacks = int(rng.integers(*(m or usual_m), endpoint=True))
        n = knapsacks * int(rng.integers(*(each or usual_each), endpoint=True))
        if spare is None:
            n += int(rng.integers(2 * knapsacks))
            factors = np.full(knapsacks, rng.uniform(0.5, 1.1))
            if rng.random() < 0.5 or unequal:
                factors *= rng.uniform(0.5, 1.5, knapsacks)
        else:
            factors = np.full(knapsacks, 1 + spare)
        drawn = SIZES[sizes](rng, n)
        instances.append((drawn, _rounded_up(drawn.sum() / knapsacks * factors, sizes)))
    return instances


def _rounded_up(capacities: Numbers, sizes: str) -> Numbers:
    if sizes == "float":
        return capacities
    if sizes == "tenths":
        return np.ceil(capacities * 10) / 10
    return np.ceil(capacities).astype(np.int64)


def as_table(rows: list[Pair]) -> pa.Table:
    return pa.table({"sizes": [row[0] for row in rows], "capacities": [row[1] for row in rows]})


def thirds(count: int, seed: int = 0) -> list[Pair]:
    """m from 12 to 72, n = 3m, sizes from n to 4n, and equal capacities of the mean rounded up."""
    rng, instances = np.random.default_rng(seed), []
    for m in rng.integers(12, 72, count, endpoint=True):
        sizes = rng.integers(3 * m, 12 * m, 3 * m, endpoint=True)
        instances.append((sizes, np.full(m, -(-sizes.sum() // m))))
    return instances


def pairs(count: int, seed: int = 0) -> pa.Table:
    """m from 20 to 90, n = 2m, sizes and values from 10 to 1,000, and each capacity 0.4 to 0.6 of
    the total size over m."""
    rng, rows = np.random.default_rng(seed), []
    for m in rng.integers(20, 90, count, endpoint=True):
        sizes, values = rng.integers(10, 1000, (2, 2 * m), endpoint=True)
        capacities = (sizes.sum() / m * rng.uniform(0.4, 0.6, m)).astype(np.int64)
        rows.append({"sizes": sizes, "capacities": capacities, "values": values})
    return pa.Table.from_pylist(rows)


def machines(count: int, seed: int = 0) -> list[tuple[Numbers, int]]:
    """Sizes and m, with no capacities: n from 20 to 220, n/m from 2 to 3, and sizes from 1, 20 or
    50 to 100, from n to 4n, or normal(100, 20)."""
    rng, instances = np.random.default_rng(seed), []
    for place in range(count):
        n = int(rng.integers(20, 220, endpoint=True))
        spans = (1, 100), (20, 100), (50, 100), (n, 4 * n)
        if place % 5 < 4:
            sizes = rng.integers(*spans[place % 5], n, endpoint=True)
        else:
            sizes = np.maximum(np.rint(rng.normal(100, 20, n)), 1).astype(np.int64)
        instances.append((sizes, round(n / rng.uniform(2, 3))))
    return instances


def bins(count: int, seed: int = 0) -> list[tuple[Numbers, int]]:
    """Sizes and one capacity C: C and n from 50 to 1,000, and sizes from 0.1C or 0.2C to 0.7C or
    0.8C."""
    rng, instances = np.random.default_rng(seed), []
    for capacity, n in rng.integers(50, 1000, (count, 2), endpoint=True).tolist():
        low, high = capacity * rng.choice([1, 2]) // 10, capacity * rng.choice([7, 8]) // 10
        instances.append((rng.integers(low, high, n, endpoint=True), capacity))
    return instances


def skewed_row(rng: np.random.Generator, n: int, zones: bool) -> dict[str, Any]:
    """Lognormal sizes with values to 100, 3 to 300 items a knapsack, and from too little room to
    plenty, equal or not. With `zones` each knapsack is in one of three, and each item needs one,
    with chances of 5%, 25% and 70%."""
    sizes, m = 1 + SIZES["lognormal"](rng, n), max(3, n // int(rng.choice([3, 10, 50, 300])))
    factors = rng.choice([0.6, 1.02, 1.5, 20]) * rng.uniform(0.5, 1.5, m) ** rng.integers(2)
    capacities = np.ceil(sizes.sum() / m * factors).astype(np.int64)
    row = {"sizes": sizes, "capacities": capacities, "values": rng.integers(1, 101, n)}
    if not zones:
        return row
    sets = [list(range(zone, m, 3)) for zone in range(3)]
    return row | {"allowed_knapsacks": [sets[z] for z in rng.choice(3, n, p=[0.05, 0.25, 0.7])]}


def skewed(count: int, n: int, seed: int = 0, zones: bool = False) -> pa.Table:
    rng = np.random.default_rng(seed)
    return pa.Table.from_pylist([skewed_row(rng, n, zones) for _ in range(count)])


def trace_windows(public: Path, count: int, length: int, seed: int = 0) -> list[Numbers]:
    """The context tokens of `length` consecutive requests, from `count` places in Azure's trace."""
    with (public / "azure" / "AzureLLMInferenceTrace_code.csv").open(newline="") as file:
        tokens = np.array([int(row["ContextTokens"]) for row in csv.DictReader(file)])
    starts = np.random.default_rng(seed).integers(len(tokens) - length, size=count, endpoint=True)
    return [tokens[start : start + length] for start in starts]


def trace(public: Path, count: int, seed: int = 0) -> list[Pair]:
    """Windows of 256 requests, on 64 knapsacks of 4,096 tokens."""
    return [(sizes, np.full(64, 4096)) for sizes in trace_windows(public, count, 256, seed)]
