"""Branch and bound for the evenest loads of a small instance, within a budget."""

from cardfair._complete.balance.loads import Record, beats, most_room, remember, set_ceilings
from cardfair._complete.state import STEPS, Packing, Row, Work, copy_owners
from cardfair._kernels.jit import kernel


@kernel
def _is_promising(
    row: Row, t: int, left: int, packing: Packing, record: Record, work: Work
) -> bool:
    """Whether the `left` smallest items could be added so as to beat the best plan."""
    m, prefix, usable = len(row.capacities), row.prefix, 0
    for i, capacity in enumerate(row.capacities):
        load, count = capacity - packing.room[i], packing.counts[i]
        least = prefix[min(max(record.counts[0] - count, 0), left)]
        most = prefix[left] - prefix[max(left - (record.counts[m - 1] - count), 0)]
        room = record.ceilings[i] - load
        if least > room or packing.room[i] - most > most_room(row, t):
            return False
        usable += min(room, most) if room >= row.sizes[0] else 0
        record.trial[i] = load + least
    return usable >= prefix[left] and beats(row.capacities, record, work)


@kernel
def _repeats(row: Row, packing: Packing, i: int) -> bool:
    """Whether an earlier knapsack is just like this one."""
    for other in range(i):
        if (
            packing.room[other] == packing.room[i]
            and packing.counts[other] == packing.counts[i]
            and row.capacities[other] == row.capacities[i]
        ):
            return True
    return False


@kernel
def exhaust_loads(row: Row, t: int, packing: Packing, record: Record, work: Work) -> bool:
    """Place the items largest first, keeping each better plan. True if all ways were tried."""
    m, owner, room, count = len(row.capacities), packing.owner, packing.room, packing.counts
    quota = work.grid[0]  # how many more knapsacks may pass each count
    for held in range(t + 1):
        quota[held] = 0
    for i in range(m):
        room[i], count[i] = row.capacities[i], 0
        for held in range(record.counts[i]):
            quota[held] += 1
    set_ceilings(row.capacities, record, False)
    item, i = t - 1, 0
    while work.meter[STEPS] > 0:
        if i < m:
            work.meter[STEPS] -= 3
            over = row.capacities[i] - room[i] + row.sizes[item] > record.ceilings[i]
            if over or not quota[count[i]] or _repeats(row, packing, i):
                i += 1
                continue
            owner[item] = i
            quota[count[i]] -= 1
            room[i], count[i] = room[i] - row.sizes[item], count[i] + 1
            work.meter[STEPS] -= 4 * m
            if _is_promising(row, t, item, packing, record, work):
                if item:
                    item, i = item - 1, 0
                    continue
                remember(row.capacities, record, work.order)
                copy_owners(owner, work.best, t)
                set_ceilings(row.capacities, record, False)
        elif item == t - 1:
            return True
        else:
            item += 1
            i = owner[item]
        room[i], count[i] = room[i] + row.sizes[item], count[i] - 1
        quota[count[i]] += 1
        i += 1
    return False
