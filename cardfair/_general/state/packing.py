"""Move items, keep or undo the moves, and say what every knapsack is to reach."""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.row import OUT, Record, Records
from cardfair._kernels.jit import Indices

END, UNLOGGED = -1, -2  # in `logged`


@kernel
def draw(now: Record, count: int) -> int:
    """A number below `count`, from a stream that depends on the instance alone."""
    now.random = now.random * 48271 % (2**31 - 1)
    return now.random * count >> 31


@kernel
def put(now: Record, items: Records, sacks: Records, j: int, owner: int) -> None:
    item = items[j]
    if item.logged == UNLOGGED:
        item.logged, now.logged = now.logged, j
    if item.owner != OUT:
        sack = sacks[item.owner]
        items[item.before].after, items[item.after].before = item.after, item.before
        sack.head = item.after
        sack.load -= item.size
        sack.worth -= item.value
        sack.count -= 1
        now.packed -= 1
    item.owner = owner
    if owner != OUT:
        sack = sacks[owner]
        if sack.count == 0:
            item.before = item.after = j
        else:
            item.before, item.after = items[sack.head].before, sack.head
            items[item.before].after = items[item.after].before = j
        sack.head = j
        sack.load += item.size
        sack.worth += item.value
        sack.count += 1
        now.packed += 1


@kernel
def keep(now: Record, items: Records, sacks: Records) -> None:
    """Make the present packing, which must be valid, the one that `undo` returns to."""
    while now.logged != END:
        item = items[now.logged]
        now.logged, item.logged, item.kept = item.logged, UNLOGGED, item.owner
        if item.owner != OUT:
            sacks[item.owner].least = min(sacks[item.owner].count, now.level)


@kernel
def undo(now: Record, items: Records, sacks: Records) -> None:
    while now.logged != END:
        item = items[now.logged]
        if item.owner != item.kept:
            put(now, items, sacks, now.logged, item.kept)
        now.logged, item.logged = item.logged, UNLOGGED


@kernel
def empty(now: Record, items: Records, sacks: Records) -> None:
    for j in range(now.n):
        put(now, items, sacks, j, OUT)


@kernel
def lowest(now: Record, sacks: Records) -> int:
    """The value of the present packing."""
    value = sacks[0].worth
    for i in range(now.m):
        value = min(value, sacks[i].worth)
    return value


@kernel
def watch(now: Record, sacks: Records, queue: Indices, i: int) -> None:
    """Have `repair` look at knapsack i."""
    if not sacks[i].queued:
        sacks[i].queued, queue[now.faulty] = 1, i
        now.faulty += 1


@kernel
def breaks_rule(now: Record, sack: Record) -> bool:
    return (sack.load > sack.limit) | (sack.worth < now.target) | (sack.count < sack.least)


@kernel
def forgive(now: Record, sack: Record) -> None:
    """Reset the weights, so that an average item too many or too few costs 1."""
    sack.size_weight = (now.n + 1) / (now.size_total + 1)
    sack.value_weight = (now.n + 1) / (now.value_total + 1)
    sack.count_weight = 1


@kernel
def aim(now: Record, sacks: Records, queue: Indices, target: int, level: int) -> None:
    """Ask for the value `target`, and that no count fall below both `level` and its present one."""
    now.target, now.level = target, level
    now.steps -= 2 * now.m
    for i in range(now.m):
        sacks[i].least = min(sacks[i].count, level)
        forgive(now, sacks[i])
        if breaks_rule(now, sacks[i]):
            watch(now, sacks, queue, i)
