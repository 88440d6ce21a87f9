"""Write an archive of generated instances, one row group at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline import _generate
from pipeline._files.atomic import atomic_write
from pipeline._generate import Instances, variants

_FAMILIES: dict[str, Callable[..., Instances]] = {
    "mixed": _generate.mixed,
    "planted": _generate.planted,
    "3-partition": _generate.three_partition,
    "3d-matching": _generate.three_dimensional_matching,
}
_GROUP_ROWS = 50_000
_GROUP_ITEMS = 4_000_000
_RESTRICTED_ROWS = 8000  # each has some thousand pairs of an item and a knapsack


def generate(
    archive: str,
    family: str,
    count: int,
    seed: int,
    values: str | None = None,
    allowed: str | None = None,
    **settings: Any,
) -> None:
    """Write `count` instances. `settings` are the keywords of the family's function."""
    make, prefix = _FAMILIES[family], f"{family}-{seed}-"
    rng, variant_rng = np.random.default_rng(seed), np.random.default_rng([seed, 1])

    def rows(first: int, count: int) -> Iterator[pa.Table]:
        instances = make(rng, count, **settings)
        table = _table(instances, prefix, first)
        if values:
            table = table.append_column("values", variants.values(variant_rng, instances, values))
        step = _RESTRICTED_ROWS if allowed else _GROUP_ROWS
        for start in range(0, max(count, 1), step):
            some = table.slice(start, step)
            if allowed:
                sets = variants.allowed(variant_rng, instances.rows(start, start + step), allowed)
                some = some.append_column("allowed_knapsacks", sets)
            yield some

    schema = next(rows(0, 0)).schema  # also refuses bad settings
    step = _group_rows(family, (make.__kwdefaults__ or {}) | settings)
    with atomic_write(archive) as file, pq.ParquetWriter(file, schema) as writer:
        for first in range(0, count, step):
            for table in rows(first, min(step, count - first)):
                writer.write_table(table)


def _group_rows(family: str, settings: dict[str, Any]) -> int:
    if family == "mixed":
        return _GROUP_ROWS
    most_items = settings["m"][1] * (settings["k"][1] if family == "planted" else 3)
    return int(np.clip(_GROUP_ITEMS // most_items, 1, _GROUP_ROWS))


def _table(instances: Instances, prefix: str, first: int) -> pa.Table:
    numbers = pa.array(first + np.arange(len(instances.size_offsets) - 1)).cast(pa.string())
    columns = {
        "instance_id": pc.binary_join_element_wise(prefix, numbers, ""),
        "sizes": pa.ListArray.from_arrays(instances.size_offsets, instances.sizes),
        "capacities": pa.ListArray.from_arrays(instances.capacity_offsets, instances.capacities),
    }
    if instances.known_optimum is not None:
        columns["known_optimum"] = pa.array(instances.known_optimum)
    return pa.table(columns)
