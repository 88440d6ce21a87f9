"""First-, best- and worst-fit decreasing, so that whatever they can place is always placed."""

from cardfair._complete.rows import claim, count_items, read_row, write_plan
from cardfair._complete.state import Arrays, Places, Row, Scratch, Work, lay_out
from cardfair._complete.tournament import OUT, clear, enter, first_at_least
from cardfair._kernels.jit import Indices, Ints, entry, kernel
from cardfair._model.batch import MOST_PACKED

_ASCENDING, _DESCENDING, _AS_GIVEN, _ROOMIEST = range(4)


@kernel
def _first_fit(row: Row, t: int, rule: int, places: Places, work: Work) -> bool:
    m, tree, order = len(row.capacities), work.spare, work.order
    leaves = clear(tree, m)
    for i in range(m):
        place = places.knapsacks[i] if rule == _AS_GIVEN else i
        place = m - 1 - i if rule == _DESCENDING else place
        order[place] = i
        enter(tree, leaves + place, row.capacities[i])
    for item in range(t - 1, -1, -1):
        size = row.sizes[item]
        if tree[1] < size:
            return False
        place = first_at_least(tree, leaves, tree[1] if rule == _ROOMIEST else size)
        work.best[item] = order[place]
        enter(tree, leaves + place, tree[leaves + place] - size)
    return True


@kernel
def _best_fit(row: Row, t: int, room: Ints, work: Work) -> bool:
    """Knapsacks wait in the tree until the items are small enough, and then go on a stack.

    Each has less room than all that were fit for the item before, so the top is the best fit.
    """
    tree, stack, height = work.spare, work.order, 0
    leaves = clear(tree, len(row.capacities))
    for i, capacity in enumerate(row.capacities):
        room[i] = capacity
        enter(tree, leaves + i, capacity)
    for item in range(t - 1, -1, -1):
        size = row.sizes[item]
        while tree[1] >= size:
            stack[height] = first_at_least(tree, leaves, tree[1])
            enter(tree, leaves + stack[height], OUT)
            height += 1
        if height == 0:
            return False
        height -= 1
        i = stack[height]
        work.best[item] = i
        room[i] -= size
        enter(tree, leaves + i, room[i])
    return True


@entry("table", "assignment")
def place_greedily(
    arrays: Arrays,
    rows: Ints,
    table: Ints,
    assignment: Indices,
    scratch: Scratch,
) -> None:
    """Replace a row's plan if one of the rules packs as many items as its bound allows."""
    whole, places, packing, work = lay_out(scratch)
    for r in rows:
        n, m = read_row(arrays, r, whole, places, work.spare)
        row = Row(whole.sizes[:n], whole.prefix[: n + 1], whole.capacities[:m])
        t, packed = table[MOST_PACKED, r], False
        for rule in range(_ROOMIEST, -1, -1):  # the roomiest first, for its even counts
            if rule >= _AS_GIVEN or row.capacities[0] < row.capacities[m - 1]:
                packed = packed or _first_fit(row, t, rule, places, work)
        if packed or _best_fit(row, t, packing.room, work):
            write_plan(work.best, t, places, assignment[arrays[1][r] : arrays[1][r + 1]])
            claim(table, r, t, count_items(work.best, t, packing.counts[:m]))
