"""Price sixteen exchanges at once, as LLVM vector code that compiles for any processor.

Each lane is a bundle of items that a knapsack could give for one offer from a partner. The prices
are floats and only choose a move. Loads and values are kept in integers.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from cardfair._general.state.row import LANES

WIDTH = 16
# Where each array starts in `Row.lanes`. MEMBERS holds int32 bit sets.
SIZES, VALUES, COUNTS, MEMBERS, COSTS = range(0, 5 * LANES, LANES)
_NO_RUNTIME: Any = {"_nrt": False}

# For one rule: by how much the knapsack breaks it once it has the offer, and its weight; then the
# same for the partner. Giving a bundle takes its amount off the first and adds it to the second.
Rule = tuple[Any, Any, Any, Any]


def cheaper(
    lanes: NDArray[np.float32], first: int, rules: tuple[Rule, ...], barred: int, limit: Any
) -> int:
    """The bit set of the lanes from `first` that have no barred member and cost under `limit`.

    Their costs are left in COSTS. Kernels get the version below.
    """
    block = lanes.reshape(-1, LANES)[:, first : first + WIDTH]
    block[-1] = sum(
        weight * np.maximum(mine - amounts, 0) + price * np.maximum(theirs + amounts, 0)
        for amounts, (mine, weight, theirs, price) in zip(block, rules, strict=False)
    )
    hits = (block[-1] < limit) & (block[-2].view(np.int32) & barred == 0)
    return int(hits @ (1 << np.arange(WIDTH)))


@intrinsic
def _cheaper(_: Any, lanes: Any, first: Any, rules: Any, barred: Any, limit: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(lanes)(context, builder, arguments[0]).data
        reals, words = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)

        def at(start: int, kind: Any) -> Any:
            place = builder.add(arguments[1], ir.IntType(64)(start))
            return builder.bitcast(builder.gep(data, [place]), kind.as_pointer())

        def spread(number: Any, kind: Any) -> Any:
            one = builder.insert_element(kind(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, words(None))

        def penalty(excess: Any, weight: Any) -> Any:
            positive = builder.fcmp_ordered(">", excess, reals(None))
            return builder.fmul(builder.select(positive, excess, reals(None)), weight)

        cost = None
        for place, rule in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            numbers = cgutils.unpack_tuple(builder, rule)
            mine, weight, theirs, price = (spread(number, reals) for number in numbers)
            amounts = builder.load(at(place * LANES, reals), align=4)
            both = builder.fadd(
                penalty(builder.fsub(mine, amounts), weight),
                penalty(builder.fadd(theirs, amounts), price),
            )
            cost = both if cost is None else builder.fadd(cost, both)
        builder.store(cost, at(COSTS, reals), align=4)
        members = builder.load(at(MEMBERS, words), align=4)
        clash = builder.and_(members, spread(arguments[3], words))
        hits = builder.and_(
            builder.fcmp_ordered("<", cost, spread(arguments[4], reals)),
            builder.icmp_signed("==", clash, words(None)),
        )
        return builder.zext(builder.bitcast(hits, ir.IntType(WIDTH)), ir.IntType(64))

    singles = types.UniTuple(types.UniTuple(types.float32, 4), len(rules))
    return types.int64(lanes, types.int64, singles, types.int32, types.float32), generate


@overload(cheaper, jit_options=_NO_RUNTIME, strict=False)
def _compiled_cheaper(lanes: Any, first: Any, rules: Any, barred: Any, limit: Any) -> Any:
    call: Any = _cheaper
    return lambda lanes, first, rules, barred, limit: call(lanes, first, rules, barred, limit)
