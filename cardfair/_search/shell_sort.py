"""Sort in place, in little code: `argsort` would add seconds to each stage's compilation."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel


@kernel
def shell_sort(values: Ints) -> None:
    gap = len(values)
    while gap > 1:
        gap = gap * 3 // 10 | 1 if gap > 20 else 1
        for i in range(gap, len(values)):
            value, place = values[np.uint64(i)], i
            while place >= gap and values[np.uint64(place - gap)] > value:
                values[np.uint64(place)] = values[np.uint64(place - gap)]
                place -= gap
            values[np.uint64(place)] = value
