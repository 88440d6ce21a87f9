"""The window algorithm. It is not in the paper; Shmoys-Tardos rounding has the same guarantee."""

from cardfair._jit import Ints, kernel


@kernel
def window(sizes: Ints, capacities: Ints, owner: Ints, stack: Ints, sums: Ints) -> int:
    """At least k - 1 for any capacities, in O(mk).

    Each knapsack, smallest first, takes the first k consecutive remaining items whose sum
    reaches its capacity, or the last k. If they overflow it leaves out the largest: the others
    lie in the window one step to the left, whose sum is below the capacity. Removing a window
    keeps the condition of `largest_k` true for the rest, so the very first window always fits.

    `stack` holds the items passed over and `sums` their prefix sums.
    """
    k = len(sizes) // len(capacities)
    value = k
    top = taken = sums[0] = 0
    for i in range(len(capacities)):
        while taken < len(sizes) and (top < k or sums[top] - sums[top - k] < capacities[i]):
            stack[top] = taken
            sums[top + 1] = sums[top] + sizes[taken]
            top += 1
            taken += 1
        for place in range(top - k, top):
            owner[stack[place]] = i
        if sums[top] - sums[top - k] > capacities[i]:
            owner[stack[top - 1]] = -1
            value = k - 1
        top -= k
    return value
