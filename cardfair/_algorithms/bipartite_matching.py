"""Theorems 1 and 8."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

MAX_KNAPSACKS = 2000


def bipartite_matching(sizes: NDArray[Any], capacities: NDArray[Any]) -> NDArray[np.int64]:
    """One item for as many knapsacks as possible: optimal for k = 1, and at least 1 for k = 2.

    A maximum matching, by Hopcroft-Karp, in the graph with an edge where an item fits a
    knapsack. The graph has up to km² edges.
    """
    fits = csr_array(sizes[None, :] <= capacities[:, None])
    return maximum_bipartite_matching(fits, perm_type="row").astype(np.int64)
