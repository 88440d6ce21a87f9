"""Price many exchanges at once, as LLVM vector code that compiles for any processor.

A plan's `bundles` has rows of BUNDLES lanes: the size, the value and the count of each bundle that
a knapsack could give, then the same for its partner, and last the costs. Values and counts are
negative, so that more of anything is worse. The prices only choose a move, so floats will do.
"""

import array
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from cardfair._packing.tuning import BUNDLES

WIDTH = 8
SIZES, VALUES, COUNTS, THEIRS = range(0, 4 * BUNDLES, BUNDLES)
COSTS = 2 * THEIRS
_NO_RUNTIME: Any = {"_nrt": False}

# For one rule: its row; by how much the knapsack breaks it, and its weight; then the same for the
# partner. Giving a bundle takes its amount off the first and adds it to the second.
Rule = tuple[int, float, float, float, float]


def cheapest(bundles: Any, lanes: int, offer: int, rules: tuple[Rule, ...]) -> float:
    """The least cost of giving one of our bundles for the partner's `offer`.

    Each one's cost is left in COSTS. This is for the interpreter. Machine code gets the version
    below, which rounds alike.
    """
    costs = [0.0] * lanes
    for row, ours, weight, theirs, price in rules:
        taken = bundles[THEIRS + row + offer]
        ours, theirs = ours + taken, theirs - taken
        for lane, given in enumerate(bundles[row : row + lanes]):
            first = (ours - given) * weight if ours > given else 0.0
            costs[lane] += first + (theirs + given) * price if theirs > -given else first
    bundles[COSTS : COSTS + lanes] = array.array("d", costs)
    return min(costs)


@intrinsic
def _cheapest(_: Any, bundles: Any, lanes: Any, offer: Any, rules: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(bundles)(context, builder, arguments[0]).data
        reals, words = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
        whole = ir.IntType(64)

        def at(row: Any, lane: Any) -> Any:
            return builder.bitcast(builder.gep(data, [builder.add(row, lane)]), reals.as_pointer())

        def spread(number: Any) -> Any:
            one = builder.insert_element(reals(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, words(None))

        def penalty(excess: Any, weight: Any) -> Any:
            positive = builder.fcmp_ordered(">", excess, reals(None))
            return builder.fmul(builder.select(positive, excess, reals(None)), weight)

        def lesser(a: Any, b: Any) -> Any:
            return builder.select(builder.fcmp_ordered("<", a, b), a, b)

        terms = []
        for rule in cgutils.unpack_tuple(builder, arguments[3]):
            row, ours, weight, theirs, price = cgutils.unpack_tuple(builder, rule)
            place = builder.add(builder.add(row, whole(THEIRS)), arguments[2])
            taken = builder.load(builder.gep(data, [place]))
            numbers = builder.fadd(ours, taken), weight, builder.fsub(theirs, taken), price
            terms.append((row, *map(spread, numbers)))
        least = cgutils.alloca_once_value(builder, reals([np.inf] * WIDTH))
        with cgutils.for_range_slice(builder, whole(0), arguments[1], whole(WIDTH)) as (lane, _):
            cost = None
            for row, ours, weight, theirs, price in terms:
                given = builder.load(at(row, lane), align=8)
                first = penalty(builder.fsub(ours, given), weight)
                both = builder.fadd(first, penalty(builder.fadd(theirs, given), price))
                cost = both if cost is None else builder.fadd(cost, both)
            builder.store(cost, at(whole(COSTS), lane), align=8)
            builder.store(lesser(cost, builder.load(least)), least)
        found = builder.load(least)
        for step in (4, 2, 1):
            partners = words([lane ^ step for lane in range(WIDTH)])
            found = lesser(found, builder.shuffle_vector(found, found, partners))
        return builder.extract_element(found, ir.IntType(32)(0))

    rule = types.Tuple([types.int64, *[types.float64] * 4])
    return types.float64(
        bundles, types.int64, types.int64, types.UniTuple(rule, len(rules))
    ), generate


@overload(cheapest, jit_options=_NO_RUNTIME, strict=False)
def _compiled_cheapest(bundles: Any, lanes: Any, offer: Any, rules: Any) -> Any:
    call: Any = _cheapest
    return lambda bundles, lanes, offer, rules: call(bundles, lanes, offer, rules)
