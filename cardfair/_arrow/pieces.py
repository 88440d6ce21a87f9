"""Cut tables of instances into pieces for threads."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from cardfair._arrow.streams import cell_lengths, cuts
from cardfair._model.options import Options
from cardfair._model.settings import Settings

# The fewest numbers in a piece. Each piece costs some milliseconds of Python, which no two threads
# run at once, so it must keep the kernels busy for longer. They take most time where they plan.
_WEIGHT, _PLANNED_WEIGHT = 1 << 17, 1 << 14
_GROWTH = 4  # of the pieces, where there are enough to go round


def threads_for(options: Options) -> int:
    """The paper's algorithms hold the GIL, and so does much of the exact search. There, threads
    would take time from each other's limits, and a row's result would depend on their number."""
    return 1 if options.method == "paper" or options.improve == "exact" else pa.cpu_count()


def pieces(
    tables: Iterable[pa.Table], settings: Settings, threads: int
) -> Iterator[tuple[int, pa.Table]]:
    """Each with the number of its first row. The tables have our names for their columns."""
    first = 0
    for table in tables:
        for start, stop in _cut(table, settings, threads) if threads > 1 else [(0, len(table))]:
            yield first + start, table.slice(start, stop - start)
        first += len(table)


def _cut(table: pa.Table, settings: Settings, threads: int) -> Iterable[tuple[int, int]]:
    options, restricted = settings.options, "allowed_knapsacks" in table.column_names
    planned = options.plans or options.objective != "count" or restricted
    least = _PLANNED_WEIGHT if planned else _WEIGHT
    weights = cell_lengths(table["sizes"]) + settings.row_weight
    share = int(weights.sum()) // threads + 1
    return cuts(weights, min(max(share, least), _GROWTH * least))
