"""The items and knapsacks of stored instances, as the columns of a plan."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._interface import Settings, distinct_names, instances, names_of, ordering
from pipeline._errors import PipelineError
from pipeline._tables.answer.packing import as_typed
from pipeline._tables.importers.number_type import one_column
from pipeline._tables.plans.cells import TEXT
from pipeline._tables.plans.loads import Packed
from pipeline._tables.reading.cells.exact import as_plain


class StoredItems:
    """Rows of an archive with their results, none of which is invalid."""

    def __init__(self, inputs: pa.Table, results: pa.Table, settings: Settings) -> None:
        self._inputs, self._results = inputs, results
        self._given = given = instances(inputs, settings)
        self._valued = settings.options.objective == "value"
        self._n, self._m = given.n, given.m
        if given.batch.as_needed is not None:
            self._m = np.where(given.batch.as_needed, results["m"].to_numpy(), given.m)
        for name, counts in (("n", self._n), ("m", self._m)):
            if not np.array_equal(counts, results[name].to_numpy()):
                raise PipelineError("the results do not match their inputs; try `cardfair verify`")
        exact = {row: sizes for row, (sizes, _) in given.batch.precise.items()}
        self._sizes = _numbers(given.batch.flat.sizes, given.batch.flat.size_offsets, exact)

    def plan(self) -> pa.Table:
        """Sizes that neither int64 nor float64 holds are text."""
        owners = np.repeat(np.arange(len(self._n), dtype=np.int32), self._n)
        items = pa.array(ordering.ranks(self._n) + 1)
        if "item_names" in self._inputs.column_names:
            names = names_of(self._inputs, "item_names", self._n).cast(TEXT)
            items = pc.if_else(pc.not_equal(names, "").fill_null(False), names, items.cast(TEXT))
        ids = self._results["instance_id"].combine_chunks()
        assignment = pc.list_flatten(self._results["assignment"]).to_numpy()
        return pa.table(
            {
                "instance_id": pa.DictionaryArray.from_arrays(owners, ids),
                "item": items,
                "size": self._sizes,
                "knapsack": self._called(owners, assignment),
            }
        )

    def packed(self, has_no_limit: Callable[[str], bool]) -> Packed:
        """`has_no_limit` tells the sources whose capacities only stand for no limit."""
        batch, m = self._given.batch, self._m
        owners, indices = np.repeat(np.arange(len(m)), m), ordering.ranks(m)
        offsets = batch.flat.capacity_offsets
        capacities = pa.nulls(len(owners))
        if not self._given.batch.unlimited:
            exact = {row: given for row, (_, given) in batch.precise.items()}
            column = _numbers(batch.flat.capacities, offsets, exact)
            # The batch lists only the first few of many equal knapsacks.
            places = np.minimum(offsets[owners] + indices, offsets[owners + 1] - 1)
            capacities = one_column([column], "capacities", "the archive")
            made_up = np.array(list(map(has_no_limit, self._results["source"].to_pylist())))
            capacities = capacities.take(pa.array(places, mask=made_up[owners]))
        values = None
        if self._valued and batch.values is not None:
            values = _numbers(batch.values, batch.flat.size_offsets, batch.precise_values)
        return Packed(self._results, self._sizes, values, self._called(owners, indices), capacities)

    def _called(self, owners: NDArray[Any], indices: NDArray[Any]) -> pa.Array:
        """The names or numbers of knapsacks, given by instance and index. Null for -1."""
        numbers = pa.array(indices.astype(np.int64) + 1, mask=indices < 0)
        if "knapsack_names" not in self._inputs.column_names:
            return numbers
        # A row may count millions of knapsacks, so room is made only for names that can be there.
        lengths = np.where(self._m <= _cell_lengths(self._inputs["knapsack_names"]), self._m, 0)
        names = distinct_names(names_of(self._inputs, "knapsack_names", lengths), lengths)
        nameless = (indices < 0) | (lengths[owners] == 0)
        places = pa.array((lengths.cumsum() - lengths)[owners] + indices, mask=nameless)
        return pc.coalesce(names.take(places), numbers.cast(TEXT))


def _cell_lengths(cells: pa.ChunkedArray) -> NDArray[np.int64]:
    """Of lists, or of lists stored as text."""
    try:
        if pa.types.is_nested(cells.type):
            return np.asarray(pc.list_value_length(cells).fill_null(0), np.int64)
        return np.asarray(pc.binary_length(cells.cast(pa.large_binary())).fill_null(0), np.int64)
    except pa.ArrowException:
        return np.zeros(len(cells), np.int64)


def _numbers(
    flat: NDArray[Any], offsets: NDArray[np.int64], exact: Mapping[int, Sequence[Any]]
) -> pa.Array:
    """`flat` has placeholders for the rows in `exact`."""
    if not exact:
        return pa.array(flat + 0)  # which makes 0.0 of -0.0
    held = np.repeat(np.isin(np.arange(len(offsets) - 1), list(exact)), np.diff(offsets))
    texts = [f"{as_typed(number):f}" for row in sorted(exact) for number in exact[row]]
    column = as_plain(pa.array(np.where(held, 0, flat) + 0))
    return pc.replace_with_mask(column, pa.array(held), pa.array(texts, column.type))
