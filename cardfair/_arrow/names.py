"""The names of items and knapsacks. Names that are unusable never make a row invalid."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._arrow.cells import column, decoded, parsed_list
from cardfair._arrow.layout import is_list, is_text
from cardfair._numbers.buffers import from_numpy, is_valid, to_numpy
from cardfair._numbers.text_lists import as_text


def names_of(table: pa.Table, name: str, lengths: NDArray[np.int64]) -> pa.Array:
    """All rows' names end to end, as text. A row whose list is not of its length has nulls."""
    lists = column(table, name)
    if is_text(lists.type):
        rows = (text and parsed_list(text) for text in as_text(lists).to_pylist())
        texts = [[None if n is None else str(n) for n in row] if row else None for row in rows]
        lists = pa.array(texts, pa.list_(pa.large_string()))
    if not is_list(lists.type) or pa.types.is_nested(lists.type.value_type):
        return pa.nulls(int(lengths.sum()), pa.large_string())
    own = to_numpy(pc.list_value_length(lists).cast(pa.int64()), np.int64) * is_valid(lists)
    usable = own == lengths
    try:
        names = as_text(decoded(lists.flatten()))
    except pa.ArrowException:
        return pa.nulls(int(lengths.sum()), pa.large_string())
    if usable.all():
        return names
    moved = np.repeat(np.cumsum(own) - own - np.cumsum(lengths) + lengths, lengths)
    return names.take(from_numpy(np.arange(len(moved)) + moved, np.repeat(usable, lengths)))
