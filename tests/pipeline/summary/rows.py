"""Result rows to summarise."""

import json
import random

import pyarrow as pa

from pipeline._summary.counting import count_rows
from pipeline._summary.render import render
from tests.pipeline.support import RESULTS

SETTINGS = {"method": "linear", "improve": "search", "time_limit": 10.0, "fill": False}


def solved(k, base_value, value, upper_bound, **columns):
    optimal = value == upper_bound
    return {
        "status": "optimal" if optimal else "approximate",
        "algorithm": "window",
        "n": 2 * k + 1,
        "m": 2,
        "equal_capacity": False,
        "k": k,
        "base_value": base_value,
        "value": value,
        "upper_bound": upper_bound,
        "ratio": value / upper_bound if upper_bound else 1.0,
        "proof": ("bound" if value == k else "pigeonhole") if optimal else None,
    } | columns


def invalid(error, **columns):
    return {"status": "invalid", "error": error} | columns


def numbered(rows):
    return [
        {"instance_id": f"id-{i}", "source": "a.parquet", "row": i} | row
        for i, row in enumerate(rows)
    ]


def random_rows(count, seed=0, largest_k=8):
    """Rows of every kind, from several files, in no order."""
    draw = random.Random(seed)
    rows = numbered(
        _random_row(draw, largest_k) | {"source": f"{draw.choice('zaéB')}.parquet"}
        for _ in range(count)
    )
    draw.shuffle(rows)
    return rows


def _random_row(draw, largest_k):
    if draw.random() < 0.05:
        cause = draw.choice(["negative size: item 3 is -1", "no knapsacks", "too large: m: 10"])
        return invalid(cause, known_optimum=draw.choice([None, 2]))
    k = draw.randint(0, largest_k)
    equal = draw.random() < 0.5
    algorithm = "greedy" if equal else draw.choice(["window", "iterative-rounding"])
    levels = sorted(draw.choice([k - 1, k]) for _ in range(3))
    if k < 2 or (k == 2 and equal):
        algorithm = ["trivial", "sorted-matching", "pairing"][k]
        levels = [max(levels[1], 0)] * 3
    elif algorithm == "iterative-rounding":
        levels[0] -= draw.randint(0, 1)
    known = draw.choice([None, None, levels[1], levels[2], k - 2, k + 1])
    return solved(k, *levels, algorithm=algorithm, equal_capacity=equal, known_optimum=known)


def table_of(rows):
    return pa.Table.from_pylist(numbered(rows), RESULTS)


def files_of(rows, unreadable=None, **settings):
    return render(count_rows(table_of(rows)), SETTINGS | settings, unreadable or {})


def summary_of(rows, unreadable=None, **settings):
    return json.loads(files_of(rows, unreadable, **settings)["summary.json"])
