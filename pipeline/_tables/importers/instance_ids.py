"""What the groups and runs of a long table are called."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_TEXT = pa.large_string()


def as_text(key: pa.Array) -> pa.Array:
    return key.cast(_TEXT)


def instance_ids(keys: Sequence[pa.Array], runs: NDArray[np.int64] | None = None) -> pa.Array:
    """Such as Mon/north, or Mon/north-3 for its third run."""
    ids = pc.binary_join_element_wise(*map(as_text, keys), pa.scalar("/", _TEXT))
    if runs is None:
        return ids
    return pc.binary_join_element_wise(ids, as_text(pa.array(runs)), pa.scalar("-", _TEXT))
