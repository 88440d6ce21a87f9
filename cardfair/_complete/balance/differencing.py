"""Karmarkar and Karp's largest differencing method, in its form for equal counts."""

from cardfair._complete.state import Links, Row, Work
from cardfair._complete.tournament import OUT, clear, enter
from cardfair._kernels.jit import Ints, kernel
from cardfair._kernels.sort import argsort, bit_length


@kernel
def difference(row: Row, t: int, owner: Links, scratch: Ints, work: Work) -> None:
    """Split t >= 1 items into counts that differ by at most one, the lightest part first.

    Each m items in a row make a group of m parts, with empty parts to fill up the first. The two
    groups with the widest spread merge, heaviest part with lightest, until one is left. `scratch`
    has five rows of 2(t + m) entries, and m is at least 2.
    """
    m = len(row.capacities)
    groups = (t + m - 1) // m
    padding = groups * m - t
    loads, first, last, following = scratch[0], scratch[1], scratch[2], scratch[3]
    tree, order, merged = scratch[4], work.order, work.wanted
    leaves = clear(tree, groups)
    dropped = max(bit_length(row.sizes[t - 1]) + bit_length(leaves) - 62, 0)
    for part in range(groups * m):
        loads[part] = row.sizes[part - padding] if part >= padding else 0
        first[part], last[part], following[part] = part, part, -1
    for group in range(groups):
        spread = loads[group * m + m - 1] - loads[group * m]
        enter(tree, leaves + group, (spread >> dropped) * leaves + group)
    kept = 0
    for _ in range(groups - 1):
        gone = tree[1] & (leaves - 1)
        enter(tree, leaves + gone, OUT)
        kept = tree[1] & (leaves - 1)
        for i in range(m):
            ours, theirs = kept * m + i, gone * m + m - 1 - i
            merged[i] = loads[ours] + loads[theirs]
            following[last[ours]] = first[theirs]
            first[theirs] = first[ours]
        argsort(merged[:m], order, work.spare)
        for i in range(m):
            ours, theirs = kept * m + i, gone * m + m - 1 - order[i]
            loads[ours], first[ours], last[ours] = merged[order[i]], first[theirs], last[theirs]
        spread = loads[kept * m + m - 1] - loads[kept * m]
        enter(tree, leaves + kept, (spread >> dropped) * leaves + kept)
    for i in range(m):
        part = first[kept * m + i]
        while part >= 0:
            if part >= padding:
                owner[part - padding] = i
            part = following[part]
