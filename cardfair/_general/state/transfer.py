"""Load a row of a batch into the engine's records, and store its answer."""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.kinds import KIND_OF, Sets, find_kinds
from cardfair._general.state.packing import END, UNLOGGED, keep, lowest, put
from cardfair._general.state.ratios import BOTTOMS, ORDER, TOPS, common_divisor, sort_ratios
from cardfair._general.state.row import OUT, Row
from cardfair._kernels.jit import Indices, Ints
from cardfair._model.batch import FINISHED, MOST_PACKED, PACKED, PROOF, UPPER_BOUND, VALUE
from cardfair._model.names import FAIR_SHARE, UNPROVEN

# The arrays of `Flat`, the values (none when counting), and the sets (none without restrictions).
Source = tuple[tuple[Ints, Ints, Ints, Ints], Ints, Sets]


@kernel
def load(row: Row, source: Source, r: int) -> None:
    """Row r with nothing packed. `cap_values` must follow."""
    (sizes, size_offsets, capacities, capacity_offsets), values, sets = source
    now, items, sacks, kinds, lists = row.state[0], row.items, row.sacks, row.kinds, row.lists
    tops, bottoms, kind_of = row.scratch[TOPS], row.scratch[BOTTOMS], row.scratch[KIND_OF]
    first, given = size_offsets[r], size_offsets[r + 1] - size_offsets[r]
    now.m = m = capacity_offsets[r + 1] - capacity_offsets[r]
    for i in range(m):
        tops[i], bottoms[i] = capacities[capacity_offsets[r] + i], 1
    sort_ratios(row.scratch, m)
    order = row.scratch[ORDER]
    for i in range(m):
        sack = sacks[i]
        sack.place, sack.capacity = order[i], tops[i]
        sack.load = sack.worth = sack.count = sack.least = sack.queued = sack.stuck = 0
    find_kinds(row, sets[0][first : first + given], sets, given)
    for k in range(now.kinds):
        kinds[k].label = kinds[k].first = 0

    # Backwards, so that among equal sizes the descending order is the given one.
    for j in range(given):
        tops[j], bottoms[j] = sizes[first + given - 1 - j], 1
    sort_ratios(row.scratch, given)
    n = divisor = now.size_total = now.top_value = 0
    loads = now.kinds == 1 and not now.counting
    for j in range(given):
        place, size = given - 1 - order[j], tops[j]
        kind = kinds[kind_of[place]]
        if kind.start == kind.stop or size > sacks[lists[kind.stop - 1]].capacity:
            continue
        item = items[n]
        item.size, item.value = size, 1 if now.counting else values[first + place]
        item.kind, item.place, item.logged = kind_of[place], place, UNLOGGED
        item.owner, item.kept, item.pinned = OUT, OUT, 0
        kind.label += size
        kind.first += 1
        divisor = common_divisor(divisor, size)
        now.size_total += size
        now.top_value = max(now.top_value, item.value)
        loads &= item.value == size
        n += 1
    now.partition = loads and now.size_total <= sacks[0].capacity
    for i in range(m):
        sack, offered = sacks[i], 0
        for entry in range(sack.start, sack.stop):
            offered += kinds[lists[entry]].label
        sack.limit = sack.space = min(offered, sack.capacity - sack.capacity % max(divisor, 1))
    end = sacks[m - 1].stop
    for k in range(now.kinds):
        kinds[k].first, end = end, end + kinds[k].first
    now.n = now.most = now.core = n
    now.packed = now.value = now.faulty = now.level = now.fixed = now.finished = now.steps = (
        now.turn
    ) = 0
    now.logged, now.random, now.proof = END, 1 + (now.seed * 7919 + n) % 2**30, FAIR_SHARE


@kernel
def cap_values(row: Row, cap: int) -> None:
    """Lower the values to `cap` and order the items by ratio, while nothing is packed.

    A cap that bounds the value changes the value of no packing.
    """
    now, items, kinds = row.state[0], row.items, row.kinds
    tops, bottoms = row.scratch[TOPS], row.scratch[BOTTOMS]
    now.value_total = 0
    for j in range(now.n):
        item = items[j]
        item.value = min(item.value, cap)
        tops[j], bottoms[j] = item.size if item.value else 1, item.value
        now.value_total += item.value
    sort_ratios(row.scratch, now.n)
    order = row.scratch[ORDER]
    for k in range(now.kinds):
        kinds[k].last = kinds[k].first
    for rank in range(now.n):
        j = order[rank]
        kind = kinds[items[j].kind]
        items[j].rank, row.by_ratio[rank], row.lists[kind.last] = rank, j, j
        kind.last += 1


@kernel
def adopt(row: Row, claims: Ints, placed: Indices) -> None:
    """Go on from a stored answer, less any item that overfills its knapsack."""
    now, items, sacks, index_of = row.state[0], row.items, row.sacks, row.scratch[0]
    now.bound, now.most = claims[UPPER_BOUND], min(now.n, claims[MOST_PACKED])
    if claims[PROOF] != UNPROVEN:
        now.proof = claims[PROOF]
    for i in range(now.m):
        index_of[sacks[i].place] = i
    for j in range(now.n):
        if placed[items[j].place] != OUT:
            i = index_of[placed[items[j].place]]
            if sacks[i].load + items[j].size <= sacks[i].capacity:
                put(now, items, sacks, j, i)
    keep(now, items, sacks)
    now.value, now.core = lowest(now, sacks), now.packed


@kernel
def store(row: Row, claims: Ints, placed: Indices) -> None:
    now, items = row.state[0], row.items
    for place in range(len(placed)):
        placed[place] = OUT
    for j in range(now.n):
        if items[j].owner != OUT:
            placed[items[j].place] = row.sacks[items[j].owner].place
    claims[VALUE], claims[UPPER_BOUND] = now.value, now.bound
    claims[PROOF] = now.proof if now.value == now.bound else UNPROVEN
    claims[PACKED], claims[MOST_PACKED], claims[FINISHED] = now.packed, now.most, now.finished
