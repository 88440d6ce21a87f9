"""Load rows of a batch into a pool, and store their answers."""

from cardfair._kernels.jit import Indices, Ints, Ints2D, entry, kernel
from cardfair._kernels.reference import by_reference
from cardfair._kernels.sort import argsort
from cardfair._model.batch import (
    ALGORITHM,
    ALONE,
    BASE_VALUE,
    FEWEST_USED,
    LOWEST_BOTTOM,
    LOWEST_TOP,
    MOST_PACKED,
    OPEN_GOALS,
    PACKED,
    PROOF,
    SHARE_MET,
    UPPER_BOUND,
    USED,
    VALUE,
    K,
)
from cardfair._model.names import (
    ALL_GOALS,
    BOUND,
    COUNTS,
    LARGEST_FIRST,
    LOADS,
    MOST,
    PIGEONHOLE,
    ROUNDING,
    UNPROVEN,
)
from cardfair._packing.kinds import Sets, find_kinds, list_kinds
from cardfair._packing.ratios import below, common_divisor, sort_ratios
from cardfair._packing.rules import has_goal
from cardfair._packing.stage import review, wants
from cardfair._packing.standing import fullest, in_use
from cardfair._packing.state import END, EVERYWHERE, OUT, UNLOGGED, Plan, Pool, plan_at

# The arrays of `Flat`, the values (none when counting), and the sets (none without restrictions).
Source = tuple[tuple[Ints, Ints, Ints, Ints], Ints, Sets]


@kernel
def _load_knapsacks(plan: Plan, capacities: Ints) -> None:
    now, sacks, m = plan.now, plan.sacks, plan.now.m
    keys, order = plan.scratch[:m], plan.ranking
    for i in range(m):
        keys[i] = capacities[i]
    argsort(keys, order, plan.scratch[m:])
    for i in range(m):
        sack = sacks[i]
        sack.place, sack.capacity, plan.lists[i] = order[i], keys[order[i]], i
        sack.kept_load = sack.kept_count = sack.stuck = 0
    kind = plan.kinds[EVERYWHERE]
    now.kinds, kind.start, kind.stop = 1, 0, m


@kernel
def _load_items(plan: Plan, sizes: Ints, values: Ints, kind_of: Ints) -> None:
    now, items, sacks, kinds, lists = plan.now, plan.items, plan.sacks, plan.kinds, plan.lists
    given, restricted = len(sizes), now.kinds > 1
    keys, order = plan.scratch[:given], plan.scratch[given : 2 * given]
    # Under restrictions it matters to first fit that equal sizes descend in the given order.
    for j in range(given):
        keys[j] = sizes[given - 1 - j if restricted else j]
    argsort(keys, order, plan.scratch[2 * given :])
    for k in range(now.kinds):
        kinds[k].population = kinds[k].tally = 0
    n = total = divisor = 0
    largest, counting = sacks[now.m - 1].capacity, now.counting
    for j in range(given):
        place, size = given - 1 - order[j] if restricted else order[j], keys[order[j]]
        k = kind_of[place] if restricted else EVERYWHERE
        kind = kinds[k]
        if restricted:
            largest = sacks[lists[kind.stop - 1]].capacity if kind.start < kind.stop else -1
        if size > largest:
            continue
        item = items[n]
        item.size, item.value = size, 1 if counting else values[place]
        item.kind, item.place, item.kept, item.logged = k, place, OUT, UNLOGGED
        if restricted:
            kind.tally, kind.population = kind.tally + size, kind.population + 1
        divisor = common_divisor(divisor, size)
        plan.prefix[n] = total
        n, total = n + 1, total + size
    plan.prefix[n] = now.size_total = total
    now.n, now.divisor = n, max(divisor, 1)
    if not restricted:
        kinds[EVERYWHERE].tally, kinds[EVERYWHERE].population = total, n


@kernel
def _has_loads_for_values(plan: Plan) -> bool:
    """Sizes and values are scaled apart, and may be rounded, so they need only be proportional."""
    now, items = plan.now, plan.items
    if now.n == 0 or items[now.n - 1].size == 0:
        return False
    largest = items[now.n - 1]
    for j in range(now.n):
        expected = largest.value * (items[j].size / largest.size)
        if abs(items[j].value - expected) > ROUNDING * largest.value:
            return False
    return True


@kernel
def _load(plan: Plan, source: Source) -> int:
    """With nothing packed and nothing known. Returns how many entries of `lists` it takes."""
    (sizes, size_offsets, capacities, capacity_offsets), values, sets = source
    now, sacks, kinds, lists = plan.now, plan.sacks, plan.kinds, plan.lists
    first, stop = size_offsets[now.number], size_offsets[now.number + 1]
    now.unit = now.counting = 1
    if len(values):
        now.unit = values[first] if stop > first else 0
        for j in range(first, stop):
            now.unit = now.unit if values[j] == now.unit else 0
        now.counting, now.unit = now.unit > 0, max(now.unit, 1)
    _load_knapsacks(plan, capacities[capacity_offsets[now.number] :])
    end = find_kinds(plan, sets[0][first:stop], sets, plan.line) if len(sets[0]) else now.m
    end = list_kinds(plan, end)
    _load_items(plan, sizes[first:stop], values[first:stop], plan.line)
    for i in range(now.m):
        sack, offered = sacks[i], 0
        for place in range(sack.start, sack.stop):
            offered += kinds[lists[place]].tally
        odd = sack.capacity % now.divisor if now.divisor > 1 else 0
        sack.space = min(offered, sack.capacity - odd)
    now.plain = now.counting and now.kinds == 1
    roomy = now.kinds == 1 and now.size_total <= sacks[0].capacity
    now.partition = roomy and not now.counting and _has_loads_for_values(plan)
    for k in range(now.kinds):
        kinds[k].first, kinds[k].quota = end, kinds[k].population
        end += 0 if now.plain else kinds[k].population
    now.value = now.packed = now.alone = now.gains = now.lowest_top = now.linked = 0
    now.algorithm = now.k = now.base_value = now.bound = now.steps = now.fewest = 0
    now.placed = now.fixed = now.target = now.floors = now.faulty = 0
    now.most = now.core = now.value_total = now.n
    now.top_value = now.lowest_bottom = now.afresh = now.random = 1
    now.open, now.logged, now.proof = ALL_GOALS, END, BOUND
    return end


@entry()
def load(pool: Pool, _: int, source: Source, rows: Ints) -> int:
    """Load rows until the pool is full, and return how many. It has room for any one."""
    size_offsets, capacity_offsets, (set_of, set_offsets, members) = (
        source[0][1],
        source[0][3],
        source[2],
    )
    item = sack = kind = entry = 0
    for r in range(min(len(rows), len(pool.states))):
        now, number = pool.states[r], rows[r]
        n = size_offsets[number + 1] - size_offsets[number]
        m = capacity_offsets[number + 1] - capacity_offsets[number]
        listed = 0
        for its in set_of[size_offsets[number] : size_offsets[number + 1]]:
            listed += set_offsets[its + 1] - set_offsets[its] if its >= 0 else 0
        entries = 2 * (min(listed, len(members)) + m) + n
        if item + n > len(pool.items) or sack + m > len(pool.sacks):
            return r
        if entry + entries > len(pool.lists):
            return r
        now.number, now.n, now.m, now.given_m = number, n, m, m
        now.first_sum = 2 * item + r
        now.kinds = n + 1  # at most, until they are counted
        now.first_item, now.first_sack, now.first_kind, now.first_entry = item, sack, kind, entry
        entry += _load(by_reference(plan_at(pool, r)), source)
        item, sack, kind = item + n, sack + m, kind + now.kinds
    return min(len(rows), len(pool.states))


@kernel
def read_owners(plan: Plan, placed: Indices, owners: Ints) -> None:
    """Each item's knapsack in an assignment, which is in the order of the input."""
    now, items, index_of = plan.now, plan.items, plan.ranking
    for i in range(now.m):
        index_of[plan.sacks[i].place] = i
    for j in range(now.n):
        knapsack = placed[items[j].place]
        owners[j] = OUT if knapsack == OUT else index_of[knapsack]


@entry()
def adopt(pool: Pool, count: int, size_offsets: Ints, table: Ints2D, assignment: Indices) -> int:
    """Take over what the first line found for the plain rows, moved onto their smallest items."""
    wanted = 0
    for r in range(count):
        plan = by_reference(plan_at(pool, r))
        now, items, sacks, number = plan.now, plan.items, plan.sacks, plan.now.number
        if now.plain:
            now.algorithm, now.k = table[ALGORITHM, number], table[K, number]
            now.base_value, now.value = table[BASE_VALUE, number], table[VALUE, number]
            now.bound, now.proof = table[UPPER_BOUND, number], max(table[PROOF, number], BOUND)
            if now.m * now.bound > now.n:  # it counted on an item that fits nowhere
                now.bound, now.proof = now.bound - 1, PIGEONHOLE
            read_owners(plan, assignment[size_offsets[number] :], plan.line)
            for i in plan.line:
                if i != OUT:
                    items[now.packed].kept = i
                    sacks[i].kept_load += items[now.packed].size
                    sacks[i].kept_count += 1
                    now.packed += 1
        wanted |= review(now) if now.plain else wants(now)
    return wanted


@kernel
def _name_knapsacks(plan: Plan, places: Ints) -> None:
    """Equal knapsacks of a plain row go in the order of their counts, so `balance` keeps each."""
    now, sacks, m = plan.now, plan.sacks, plan.now.m
    counts, order, is_sorted = plan.scratch[:m], plan.scratch[m : 2 * m], True
    for i in range(m):
        places[i], counts[i] = sacks[i].place, -sacks[i].kept_count + now.n
        is_sorted &= i == 0 or counts[i - 1] <= counts[i]
    if now.plain and sacks[0].capacity == sacks[m - 1].capacity and not is_sorted:
        argsort(counts, order, plan.scratch[2 * m :])
        for i in range(m):
            places[order[i]] = sacks[i].place


@kernel
def _store_costs(plan: Plan, table: Ints2D, row: int) -> None:
    now, (load, capacity) = plan.now, fullest(plan, True)
    table[USED, row], table[FEWEST_USED, row] = in_use(plan), now.fewest
    table[LOWEST_TOP, row], table[LOWEST_BOTTOM, row] = now.lowest_top, now.lowest_bottom
    table[SHARE_MET, row] = not below(now.lowest_top, now.lowest_bottom, load, capacity)
    if not has_goal(plan, COUNTS):
        table[OPEN_GOALS, row] &= ~(1 << COUNTS)
    if now.algorithm >= LARGEST_FIRST:  # the value was no goal, and is only described
        value = now.n
        for i in range(now.m):
            value = min(value, plan.sacks[i].kept_count)
        table[BASE_VALUE, row] = table[VALUE, row] = value if now.m == now.given_m else 0
        table[UPPER_BOUND, row] = now.most // now.given_m


@entry("table", "assignment")
def store(pool: Pool, count: int, size_offsets: Ints, table: Ints2D, assignment: Indices) -> None:
    for r in range(count):
        plan = by_reference(plan_at(pool, r))
        now, items, places = plan.now, plan.items, plan.ranking
        row = now.number
        placed = assignment[size_offsets[row] : size_offsets[row + 1]]
        _name_knapsacks(plan, places)
        # Unless there are further goals, the first line's answer stands as it gave it.
        for j in range(now.n if now.gains or not now.plain or has_goal(plan, MOST) else 0):
            placed[items[j].place] = OUT if items[j].kept == OUT else places[items[j].kept]
        table[ALGORITHM, row], table[K, row], table[PACKED, row] = now.algorithm, now.k, now.packed
        table[BASE_VALUE, row], table[VALUE, row] = now.base_value * now.unit, now.value * now.unit
        table[UPPER_BOUND, row], table[ALONE, row] = now.bound * now.unit, now.alone * now.unit
        table[PROOF, row] = now.proof if now.value == now.bound else UNPROVEN
        table[MOST_PACKED, row], table[OPEN_GOALS, row] = now.most, now.open
        if now.algorithm >= LARGEST_FIRST or has_goal(plan, LOADS):
            _store_costs(plan, table, row)


@kernel
def rank_items(plan: Plan, cap: int) -> None:
    """Lower the values to `cap`, and order the items by size per value.

    A cap that bounds the value changes the value of no packing.
    """
    now, items, kinds, n = plan.now, plan.items, plan.kinds, plan.now.n
    sizes, values = plan.scratch[:n], plan.scratch[n : 2 * n]
    now.value_total = 0
    for j in range(n):
        item = items[j]
        values[j] = item.value = item.value if now.counting else min(item.value, cap)
        sizes[j], plan.by_ratio[j] = item.size if item.value else 1, j
        now.value_total += item.value
    if not now.counting:
        sort_ratios(sizes, values, plan.by_ratio, plan.scratch[2 * n :])
    for k in range(now.kinds):
        kinds[k].last = kinds[k].first
    for rank in range(n):
        j = plan.by_ratio[rank]
        kind = kinds[items[j].kind]
        items[j].rank, plan.lists[kind.last] = rank, j
        kind.last += 1
