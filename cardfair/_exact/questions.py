"""What the exact methods can settle of each goal, as strategies on a planner's one row.

A strategy here offers the packings that it finds and records what it refutes. Its verdict says only
whether it got anywhere.
"""

from fractions import Fraction

import numpy as np

from cardfair._errors import WrongResult
from cardfair._exact.portfolio import settle
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._exact.schedule import take_turns
from cardfair._goals.planner import Planner
from cardfair._kernels.jit import Ints
from cardfair._model.names import FEWEST, MOST, PROOFS

_MOST_PADDED = 20_000  # items


def _decide(problem: Problem) -> Strategy:
    yield 20_000 + 3 * len(problem.sizes)
    if problem.margins().min() < 0:
        return Verdict(proof="bound")
    verdict = yield from settle(problem)
    if (owner := verdict.owner) is not None:
        np.add.at(loads := np.zeros(problem.m, np.int64), owner, problem.sizes)
        if (np.bincount(owner) != problem.k).any() or (loads > problem.capacities).any():
            raise WrongResult("bad packing: the exact stage overfilled or underfilled a knapsack")
    return verdict


def _only_packing(strategy: Strategy) -> Strategy:
    verdict = yield from strategy
    return OPEN if verdict.owner is None else verdict


def _fit(sizes: Ints, ceilings: Ints) -> Strategy:
    """Whether these items fit these knapsacks, in any counts. Both ascend.

    Padding makes the counts equal. With the least padding the question is far easier, but only a
    packing answers it.
    """
    t, m = len(sizes), len(ceilings)
    fewest = max(2, -(-t // m))
    most = max(fewest, int(np.searchsorted(sizes.cumsum(), ceilings[-1], "right")))

    def padded(k: int) -> Strategy:
        verdict = yield from _decide(Problem(np.pad(sizes, (m * k - t, 0)), ceilings))
        return verdict if verdict.owner is None else Verdict(verdict.owner[m * k - t :])

    strategies = {_only_packing(padded(fewest)): 1.0} if fewest < most else {}
    if most == fewest or m * most <= _MOST_PADDED:
        strategies[padded(most)] = 1.0
    return (yield from take_turns(strategies))


def _offer(planner: Planner, owner: Ints) -> None:
    """These are the owners of the smallest items. Under restrictions they are of no use."""
    if planner.states[0].kinds == 1:
        planner.consider_owners(np.arange(len(owner)), owner)


def ask_for_count(planner: Planner) -> Strategy:
    """Whether every knapsack of a plain row can get as many items as its bound."""
    now, (items, sacks) = planner.states[0], planner.records()
    problem = Problem(items["size"][: now.m * now.bound].copy(), sacks["capacity"].copy())
    verdict = yield from _decide(problem)
    if verdict.owner is not None:
        _offer(planner, verdict.owner)
    elif verdict.proof is not None:
        now.bound, now.proof = now.bound - 1, PROOFS.index(verdict.proof)
    return verdict


def ask_for_fewer(planner: Planner) -> Strategy:
    """Whether the items fit into the largest knapsacks, with one fewer than are in use."""
    now, (items, sacks) = planner.states[0], planner.records()
    fewer = np.count_nonzero(sacks["kept_count"]) - 1
    verdict = yield from _fit(items["size"][: now.packed], sacks["capacity"][-fewer:].copy())
    if verdict.owner is not None:
        _offer(planner, verdict.owner + now.m - fewer)
    elif verdict.proof is not None:
        now.fewest = fewer + 1
    return verdict


def highest_share(planner: Planner) -> Fraction:
    sacks = planner.records()[1]
    shares = sacks["kept_load"] / np.maximum(sacks["capacity"], 1)
    near = np.unique(sacks[shares >= shares.max() * (1 - 1e-12)][["kept_load", "capacity"]])
    return max(Fraction(load, max(capacity, 1)) for load, capacity in near.tolist())


def ask_for_lower(planner: Planner) -> Strategy:
    """Whether the items fit under limits just below the highest share, in any counts."""
    now, (items, sacks), share = planner.states[0], planner.records(), highest_share(planner)
    in_use = np.count_nonzero(sacks["kept_count"]) if FEWEST in planner.goals else now.m
    capacities = sacks["capacity"][-in_use:].astype(object)
    ceilings = np.maximum(capacities * share.numerator - 1, 0) // share.denominator
    verdict = yield from _fit(items["size"][: now.packed], ceilings.astype(np.int64))
    if verdict.owner is not None:
        _offer(planner, verdict.owner + now.m - in_use)
    elif verdict.proof is not None:
        now.lowest_top, now.lowest_bottom = share.numerator, share.denominator
    return verdict


def ask_for_more(planner: Planner) -> Strategy:
    """Whether one item more can be packed, whatever the value."""
    now, (items, sacks) = planner.states[0], planner.records()
    t = now.packed + 1
    verdict = yield from _fit(items["size"][:t], sacks["capacity"].copy())
    if verdict.owner is not None:
        _offer(planner, verdict.owner)
    elif verdict.proof is not None:
        now.most = t - 1
        now.open &= ~(1 << MOST)
    return verdict if verdict.proof or now.packed >= t else OPEN
