"""Try every packing of a small instance, within a budget."""

from cardfair._kernels.jit import Ints, kernel

PACKED, REFUTED, UNDECIDED = range(3)
MOST_ITEMS = 256


@kernel
def _rest_can_fit(sizes: Ints, capacities: Ints, used: Ints, first: int, k: int) -> bool:
    """The condition of `largest_k`, for the unused items and the knapsacks from `first` on."""
    room, left, i = 0, k, first
    for item in range(len(sizes)):
        if not used[item]:
            room -= sizes[item]
            left -= 1
            if left == 0:
                room += capacities[i]
                if room < 0:
                    return False
                left, i = k, i + 1
    return True


@kernel
def exhaust(sizes: Ints, capacities: Ints, slots: Ints, work: Ints, steps: int) -> int:
    """Search depth first for a packing with k >= 2 items everywhere, and leave it in `slots`.

    Knapsacks are filled in ascending order, each from its largest item down. If there is a
    packing, the one that comes first in this order also obeys these rules, which prune the rest:
    it takes the last of several items of one size; a knapsack's final item is the largest that
    fits; equal knapsacks open with descending items; and once all that remain are equal, each
    opens with the largest item left.
    """
    n, m = len(sizes), len(capacities)
    k = n // m
    used, room = work[:n], work[n:]
    for item in range(n):
        used[item] = 0
    i = place = depth = 0
    room[0] = capacities[0]
    fresh = True
    while steps > 0:
        left = k - 1 - place  # items still to come in this knapsack
        tried = -1
        if fresh:
            item = slots[depth - 1] - 1 if place else n - 1
            if place == 0 and i and capacities[i] == capacities[i - 1]:
                item = slots[depth - k] - 1
        else:
            item = slots[depth]
            used[item] = 0
            tried = sizes[item]
            if left == 0 or (place == 0 and capacities[i] == capacities[m - 1]):
                item = -1
        # The `left` smallest unused items weigh `least` and lie below `lowest`.
        lowest = least = seen = 0
        while seen < left and lowest <= item:
            if not used[lowest]:
                least += sizes[lowest]
                seen += 1
            lowest += 1
        steps -= 4 + lowest + item
        while item >= lowest and (
            used[item] or sizes[item] == tried or sizes[item] + least > room[depth]
        ):
            item -= 1
        steps += item
        if item >= lowest and place == 0 and capacities[i] == capacities[m - 1]:
            for larger in range(item + 1, n):
                if not used[larger]:
                    item = -1
                    break
        if item < lowest:
            if depth == 0:
                return REFUTED
            depth -= 1
            i, place = (i, place - 1) if place else (i - 1, k - 1)
            fresh = False
            continue
        used[item] = 1
        slots[depth] = item
        if left:
            room[depth + 1] = room[depth] - sizes[item]
            place += 1
        elif i == m - 1:
            return PACKED
        else:
            steps -= n
            if not _rest_can_fit(sizes, capacities, used, i + 1, k):
                fresh = False
                continue
            i, place = i + 1, 0
            room[depth + 1] = capacities[i]
        depth += 1
        fresh = True
    return UNDECIDED
