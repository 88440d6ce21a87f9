"""Theorem 3."""

from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

MAX_KNAPSACKS = 600  # the graph then has up to 720,000 edges


def perfect_matching(sizes: NDArray[Any], capacities: NDArray[Any]) -> NDArray[np.int64]:
    """Optimal for equal capacities and k = 2, in O(m³).

    Every knapsack can get two items exactly when the graph with an edge where two items fit
    together has a perfect matching. Otherwise each gets one of the m smallest.
    """
    m = len(capacities)
    together = np.triu(sizes[:, None] + sizes[None, :] <= capacities[0], 1)
    graph = nx.Graph(np.argwhere(together).tolist())
    pairs = sorted(map(sorted, nx.max_weight_matching(graph, maxcardinality=True)))
    owner = np.full(len(sizes), -1)
    if len(pairs) == m:
        owner[np.array(pairs)] = np.arange(m)[:, None]
    else:
        owner[:m] = np.arange(m)
    return owner
