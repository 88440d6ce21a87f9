"""Reduce a row's allowed sets to distinct kinds, listed both by kind and by knapsack."""

from cardfair._kernels.jit import Indices, Ints, kernel
from cardfair._packing.state import EVERYWHERE, Plan, Record
from cardfair._packing.tuning import SCANNED

Sets = tuple[Indices, Ints, Indices]  # the arrays of `Allowed`
_PRIME = 2**31 - 1
_MASK_BITS = 32


@kernel
def position(plan: Plan, kind: Record, knapsack: int) -> int:
    """Where the knapsack stands in the kind's list, or would stand."""
    lists, low, high = plan.lists, kind.start, kind.stop - 1
    while low < high:
        middle = (low + high) >> 1
        if lists[middle] < knapsack:
            low = middle + 1
        else:
            high = middle
    return low - kind.start


@kernel
def allows(plan: Plan, j: int, knapsack: int) -> bool:
    k = plan.items[j].kind
    if k == EVERYWHERE:
        return True
    kind = plan.kinds[k]
    if not kind.mask >> (int(knapsack) & _MASK_BITS - 1) & 1:
        return False
    if plan.now.m <= _MASK_BITS:
        return True
    return plan.lists[kind.start + position(plan, kind, knapsack)] == knapsack


@kernel
def _scatter(number: int) -> int:
    mixed = (int(number) + 1) * 1_103_515_245 % _PRIME
    return mixed * (mixed ^ 0x2545F491) % _PRIME


@kernel
def find_kinds(plan: Plan, set_of: Indices, sets: Sets, kind_of: Ints) -> int:
    """Give the kind of each item in the input, and return the end of the kinds' lists.

    Each set is read once however many items share it, and equal copies are stored once.
    """
    now, kinds, lists, sacks = plan.now, plan.kinds, plan.lists, plan.sacks
    _, offsets, given = sets
    m, slots, scratch = now.m, 2 * len(set_of) + 1, plan.scratch
    seen, index_of = scratch[:m], scratch[m : 2 * m]
    by_number, by_content = scratch[2 * m : 2 * m + slots], scratch[2 * m + slots :]
    for i in range(m):
        index_of[sacks[i].place], seen[i] = i, -1
    for slot in range(slots):
        by_number[slot] = by_content[slot] = -1
    end = m
    for j in range(len(set_of)):
        kind_of[j] = EVERYWHERE
        if set_of[j] < 0:
            continue
        slot = _scatter(set_of[j]) % slots
        while by_number[slot] >= 0 and set_of[by_number[slot]] != set_of[j]:
            slot = (slot + 1) % slots
        if by_number[slot] >= 0:
            kind_of[j] = kind_of[by_number[slot]]
            kinds[kind_of[j]].population += 1
            continue
        by_number[slot] = j
        length = digest = 0
        for entry in range(offsets[set_of[j]], offsets[set_of[j] + 1]):
            i = index_of[given[entry]]
            if seen[i] != j:
                seen[i], lists[end + length] = j, i
                length += 1
                digest += _scatter(i)
        if length == m:
            continue
        slot = digest % slots
        while by_content[slot] >= 0:
            other = kinds[by_content[slot]]
            entry = other.start
            while entry < other.stop and seen[lists[entry]] == j:
                entry += 1
            if entry == other.stop and entry - other.start == length:
                break
            slot = (slot + 1) % slots
        if by_content[slot] < 0:
            by_content[slot], kind = now.kinds, kinds[now.kinds]
            kind.start, kind.stop, kind.population = end, end + length, 0
            now.kinds += 1
            end += length
        kind_of[j] = by_content[slot]
        kinds[kind_of[j]].population += 1
    return end


@kernel
def list_kinds(plan: Plan, end: int) -> int:
    """List each knapsack's kinds from `end` on, those with a tree first. Returns the new end.

    A tree must be updated whenever one of its knapsacks gets any item, so it pays only for a kind
    that has more than its share of the items. Listing the other way again sorts the kinds' lists.
    """
    now, kinds, lists, sacks = plan.now, plan.kinds, plan.lists, plan.sacks
    for i in range(now.m):
        sacks[i].stop = 0
    for entry in range(end):
        sacks[lists[entry]].stop += 1
    for i in range(now.m):
        sacks[i].start, end = end, end + sacks[i].stop
        sacks[i].stop = sacks[i].start
    room = 4 * now.m + now.n
    for k in range(now.kinds):
        kind, length = kinds[k], kinds[k].stop - kinds[k].start
        is_common = SCANNED < length <= room and kind.population > 4 + 4 * now.n // now.m
        kind.leaves = int(k == EVERYWHERE or is_common)
        while 0 < kind.leaves < length:
            kind.leaves *= 2
        room -= length if kind.leaves else 0
    for with_tree in (True, False):
        for k in range(now.kinds):
            if (kinds[k].leaves > 0) == with_tree:
                for entry in range(kinds[k].start, kinds[k].stop):
                    sack = sacks[lists[entry]]
                    lists[sack.stop] = k
                    sack.stop += 1
                kinds[k].stop, kinds[k].mask = kinds[k].start, 0
    for i in range(now.m):
        for entry in range(sacks[i].start, sacks[i].stop):
            kind = kinds[lists[entry]]
            lists[kind.stop] = i
            kind.stop += 1
            kind.mask |= 1 << (i & _MASK_BITS - 1)
    return end
