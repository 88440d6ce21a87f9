"""Beam search for an exact cover of the items and knapsacks by patterns.

Each level fills one more knapsack. A node branches on every pattern of one member, and the
branches with the most estimated solutions are followed until the level's budget is spent. A
search that never had to drop a branch was exhaustive.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._exact.patterns import Patterns, first_alike
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._exact.shares import Cover, balance, empty_cover, index_uses, most_decided, tilt
from cardfair._kernels.jit import Floats, Indices, Ints, entry, kernel

_CELLS_A_TURN = 200_000
_ROOT_ROUNDS = 5
_NODES, _BRANCHES, _SPENT, _FOLLOWED = range(4)


class _Level(NamedTuple):
    """Nodes end to end in `cells`: the members left, then the patterns still usable."""

    members_left: Ints  # one number
    cells: Indices
    shares: NDArray[np.float32]  # beside the patterns in `cells`
    starts: Ints  # by node, and one more
    slack: Ints
    estimate: Floats  # the log of the number of solutions, before corrections
    origin: Indices  # the node's place among the branches followed
    branch_node: Indices
    branch_cell: Indices
    branch_score: NDArray[np.float32]
    counts: Ints  # _NODES, _BRANCHES, _SPENT, _FOLLOWED


def _empty_level(cells: int, nodes: int) -> _Level:
    def empty(length: int, kind: type) -> NDArray:
        return np.empty(length, kind)

    return _Level(
        np.zeros(1, np.int64),
        empty(cells, np.int32),
        empty(cells, np.float32),
        np.zeros(nodes + 1, np.int64),
        empty(nodes, np.int64),
        empty(nodes, np.float64),
        empty(nodes, np.int32),
        empty(cells, np.int32),
        empty(cells, np.int32),
        empty(cells, np.float32),
        np.zeros(4, np.int64),
    )


class Beam:
    """Searches of one problem, over all its patterns or some of them."""

    def __init__(self, problem: Problem, patterns: Patterns) -> None:
        self.problem, self.patterns = problem, patterns
        n = len(problem.sizes)
        kinds = np.concatenate((first_alike(problem.sizes), n + first_alike(problem.capacities)))
        self.cover = empty_cover(kinds.astype(np.int32), patterns)
        self.present = np.zeros(len(kinds), np.int32)
        self.root: _Level | None = None

    def search(self, budget: int) -> Strategy:
        """Spend about `budget` cells a level. The proof holds if the patterns are complete."""
        if self.root is None:
            self.root = yield from self._balanced_root()
        width = self.problem.k + 1
        nodes = budget // width + 2
        spare = [_empty_level(budget + len(self.root.cells), nodes) for _ in range(2)]
        level, exhaustive = self.root, True
        trail: list[tuple[Indices, Indices]] = []
        for depth in range(self.problem.m):
            if level.counts[_BRANCHES] == 0:
                return Verdict(proof="exhaustive") if exhaustive else OPEN
            order = np.argsort(-level.branch_score[: level.counts[_BRANCHES]], kind="stable")
            parents, chosen = level.branch_node[order], level.cells[level.branch_cell[order]]
            if depth == self.problem.m - 1:
                trail.append((parents, chosen))
                break
            child = spare[depth % 2]
            child.members_left[0] = level.members_left[0] - width
            yield from self._follow(level, order, child, budget)
            exhaustive &= child.counts[_FOLLOWED] == len(order)
            origin = child.origin[: child.counts[_NODES]]
            trail.append((parents[origin], chosen[origin]))
            level = child
        return Verdict(owner=self._owner(trail))

    def _balanced_root(self) -> Generator[int, None, _Level]:
        members, patterns = len(self.present), len(self.patterns.waste)
        root = _empty_level(members + patterns, 1)
        root.members_left[0], root.starts[1] = members, members + patterns
        root.cells[:members], root.cells[members:] = np.arange(members), np.arange(patterns)
        root.shares[:], root.slack[0], root.estimate[0] = 1, self.problem.slack, 0
        # A branch on no pattern copies the node and balances it further.
        root.branch_node[0], root.branch_cell[0] = 0, -1
        for _ in range(_ROOT_ROUNDS):
            root.branch_cell[0] = -1
            child = _empty_level(members + patterns, 1)
            child.members_left[0] = members
            yield from self._follow(root, np.zeros(1, np.int64), child, 1)
            root = child
            if root.counts[_NODES] == 0:
                break
        return root

    def _follow(
        self, level: _Level, order: Ints, child: _Level, budget: int
    ) -> Generator[int, None, None]:
        child.counts[:] = 0
        seen = np.full(2 * min(len(order), len(child.slack)) + 1, -1, np.int32)
        while child.counts[_FOLLOWED] < len(order) and (spent := child.counts[_SPENT]) < budget:
            stop = min(budget, spent + _CELLS_A_TURN)
            _expand(self.patterns, self.cover, self.present, seen, level, order, child, stop)
            yield 30_000 + 10 * (self.problem.k + 1) * int(child.counts[_SPENT] - spent)

    def _owner(self, trail: list[tuple[Indices, Indices]]) -> Ints:
        """Follow the trail back, then hand out alike members in turn."""
        node, chosen = 0, []
        for parents, patterns in reversed(trail):
            chosen.append(patterns[node])
            node = parents[node]
        kinds = self.cover.kind_of[self.patterns.members[chosen]]
        knapsack = np.argsort(np.argsort(kinds[:, -1], kind="stable"))
        return knapsack[np.argsort(kinds[:, :-1].ravel(), kind="stable") // self.problem.k]


@entry("present", "seen")
def _expand(
    patterns: Patterns,
    cover: Cover,
    present: Indices,
    seen: Indices,
    level: _Level,
    order: Ints,
    child: _Level,
    stop: int,
) -> None:
    """Turn branches of `level`, in order, into nodes of `child` until `stop` cells are spent."""
    counts, size, width = child.counts, child.members_left[0], patterns.members.shape[1]
    while counts[_FOLLOWED] < len(order) and counts[_SPENT] < stop:
        branch, node = order[counts[_FOLLOWED]], counts[_NODES]
        parent, cell = level.branch_node[branch], level.branch_cell[branch]
        counts[_FOLLOWED] += 1
        counts[_SPENT] += size
        above, start = level.starts[parent], child.starts[node]
        offered = above + level.members_left[0]
        taken = patterns.members[level.cells[cell]] if cell >= 0 else level.cells[:0]
        left = child.cells[start : start + size]
        _remove(cover.kind_of, level.cells[above:offered], taken, present, left)
        slot = _slot(seen, child, left)
        if seen[slot] >= 0:
            continue
        slack, estimate = level.slack[parent], level.estimate[parent]
        if cell >= 0:
            slack -= patterns.waste[level.cells[cell]]
            estimate += math.log(np.float64(level.shares[cell]))
        count = 0
        for source in range(offered, level.starts[parent + 1]):
            pattern = level.cells[source]
            fits = np.int32(patterns.waste[pattern] <= slack)
            for place in range(width):
                fits &= present[np.uint32(patterns.members[pattern, place])]
            child.cells[start + size + count] = pattern
            cover.shares[count] = level.shares[source]
            count += int(fits)
        usable = child.cells[start + size : start + size + count]
        counts[_SPENT] += count
        if not index_uses(cover, patterns.members, left, usable):
            continue
        if slack > 0:
            tilt(cover.shares, patterns.waste, usable, slack * width / size)
        seen[slot] = node
        child.starts[node + 1] = start + size + count
        child.slack[node], child.origin[node] = slack, counts[_FOLLOWED] - 1
        child.estimate[node] = estimate + balance(cover, left)
        _add_branches(cover, child, left, count)
        counts[_NODES] += 1


@kernel
def _remove(
    kind_of: Indices, before: Indices, taken: Indices, present: Indices, left: Indices
) -> None:
    """Fill `left` and mark `present`. The last of a kind goes, as patterns name the first."""
    place, count = len(taken) - 1, len(left)
    for position in range(len(before) - 1, -1, -1):
        member = before[position]
        if place >= 0 and kind_of[member] == kind_of[taken[place]]:
            present[member] = 0
            place -= 1
        else:
            present[member] = 1
            count -= 1
            left[count] = member


@kernel
def _slot(seen: Indices, level: _Level, left: Indices) -> int:
    """The slot of the hash table that holds the node with these members, or else a free one."""
    code = 0
    for member in left:
        code = (code * 1_000_003 + member) & (2**62 - 1)
    slot = (code ^ (code >> 31)) % len(seen)
    while seen[slot] >= 0:
        start, same = level.starts[seen[slot]], 0
        while same < len(left) and level.cells[start + same] == left[same]:
            same += 1
        if same == len(left):
            break
        slot = (slot + 1) % len(seen)
    return slot


@kernel
def _add_branches(cover: Cover, level: _Level, left: Indices, count: int) -> None:
    """Store the newest node's shares, and a branch for each pattern of its most decided kind."""
    node = level.counts[_NODES]
    first = level.starts[node] + len(left)
    kind, score = most_decided(cover, left)
    score += level.estimate[node]
    for position in range(count):
        level.shares[first + position] = min(max(cover.shares[position], 1e-30), 1e30)
        score += cover.shares[position]
    previous = -1
    for position in cover.uses[cover.starts[kind] : cover.ends[kind]]:
        if position != previous:
            branch = level.counts[_BRANCHES]
            level.branch_node[branch], level.branch_cell[branch] = node, first + position
            level.branch_score[branch] = score + math.log(
                np.float64(level.shares[first + position])
            )
            level.counts[_BRANCHES] += 1
        previous = position
