"""Reduce a row's allowed sets to distinct kinds, listed both by kind and by knapsack."""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.row import EVERYWHERE, MASK_BITS, Records, Row
from cardfair._kernels.jit import Indices, Ints

Sets = tuple[Indices, Ints, Indices]  # the arrays of `Allowed`
KIND_OF = 7  # the array of scratch in which `find_kinds` leaves each given item's kind
_PRIME = 2**31 - 1


@kernel
def allows(kinds: Records, lists: Indices, m: int, kind: int, knapsack: int) -> bool:
    if not kinds[kind].mask >> (knapsack & MASK_BITS - 1) & 1:
        return False
    if m <= MASK_BITS or kind == EVERYWHERE:
        return True
    low, high = kinds[kind].start, kinds[kind].stop - 1
    while low < high:
        middle = (low + high) >> 1
        if lists[middle] < knapsack:
            low = middle + 1
        else:
            high = middle
    return lists[low] == knapsack


@kernel
def _scatter(number: int) -> int:
    mixed = (number + 1) * 1_103_515_245 % _PRIME
    return mixed * (mixed ^ 0x2545F491) % _PRIME


@kernel
def find_kinds(row: Row, set_of: Indices, sets: Sets, n: int) -> None:
    """`set_of` has this row's n items, or none when nothing is restricted.

    Each set is read once however many items share it, and equal copies are stored once.
    """
    now, kinds, lists, sacks = row.state[0], row.kinds, row.lists, row.sacks
    _, offsets, given = sets
    by_number, by_content, seen = row.scratch[0], row.scratch[1], row.scratch[2]
    index_of, kind_of = row.scratch[3], row.scratch[KIND_OF]
    m, slots = now.m, 2 * len(set_of) + 1
    for i in range(m):
        index_of[sacks[i].place], seen[i], lists[i] = i, -1, i
    for slot in range(slots):
        by_number[slot] = by_content[slot] = -1
    kinds[EVERYWHERE].start, kinds[EVERYWHERE].stop = 0, m
    count, end = 1, m
    for j in range(n):
        kind_of[j] = EVERYWHERE
        if len(set_of) == 0 or set_of[j] < 0:
            continue
        slot = _scatter(set_of[j]) % slots
        while by_number[slot] >= 0 and set_of[by_number[slot]] != set_of[j]:
            slot = (slot + 1) % slots
        if by_number[slot] >= 0:
            kind_of[j] = kind_of[by_number[slot]]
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
            by_content[slot], kinds[count].start, kinds[count].stop = count, end, end + length
            count += 1
            end += length
        kind_of[j] = by_content[slot]
    now.kinds = count

    # Listing the kinds by knapsack, and then the other way again, also sorts every list.
    for i in range(m):
        seen[i] = 0
    for entry in range(end):
        seen[lists[entry]] += 1
    for i in range(m):
        sacks[i].start = sacks[i].stop = end
        end += seen[i]
    for k in range(count):
        for entry in range(kinds[k].start, kinds[k].stop):
            sack = sacks[lists[entry]]
            lists[sack.stop] = k
            sack.stop += 1
        kinds[k].stop, kinds[k].mask = kinds[k].start, 0
    for i in range(m):
        for entry in range(sacks[i].start, sacks[i].stop):
            kind = kinds[lists[entry]]
            lists[kind.stop] = i
            kind.stop += 1
            kind.mask |= 1 << (i & MASK_BITS - 1)
