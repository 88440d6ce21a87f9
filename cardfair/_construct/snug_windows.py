"""A first packing with k items everywhere, which usually fits as it is."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel


@kernel
def snug_windows(
    sizes: Ints, capacities: Ints, slots: Ints, room: Ints, stack: Ints, total: int
) -> bool:
    """Give each knapsack, smallest first, the heaviest k that fit out of k + 1 neighbours.

    It is the window algorithm stopping just short of the capacity instead of just past it.
    Knapsack i gets the items slots[ik:(i + 1)k], ascending; room[i] is negative if they
    overflow it. Returns whether none does.

    Once the room that the `total` size leaves spare is wasted, some must overflow. They then do
    so one by one and by little, which swaps mend far sooner than a heap in the last knapsacks.
    """
    n = len(sizes)
    k = n // len(capacities)
    top = taken = 0
    fits = True
    spare = -total
    for i in range(len(capacities)):
        spare += capacities[i]
    for i in range(len(capacities)):
        capacity = capacities[i]
        while top < k:
            stack[np.uint64(top)] = taken
            top += 1
            taken += 1
        load = 0
        for place in range(top - k, top):
            load += sizes[np.uint64(stack[np.uint64(place)])]
        while taken < n and load < capacity:
            load += sizes[np.uint64(taken)] - sizes[np.uint64(stack[np.uint64(top - k)])]
            stack[np.uint64(top)] = taken
            top += 1
            taken += 1
        mine = slots[i * k :]
        if load <= capacity or top == k:
            near = stack[top - k :]
            for place in range(k):
                mine[place] = near[place]
        else:
            near = stack[top - k - 1 :]
            load += sizes[np.uint64(near[0])]
            out = 0
            for place in range(k):
                out += load - sizes[np.uint64(near[place])] > capacity
            out -= capacity - load + sizes[np.uint64(near[np.uint64(out)])] > spare
            for place in range(k):
                mine[place] = near[np.uint64(place + (place >= out))]
            near[0] = near[np.uint64(out)]
            load -= sizes[np.uint64(near[0])]
        top -= k
        room[i] = capacity - load
        spare -= room[i]
        fits &= load <= capacity
    return fits
