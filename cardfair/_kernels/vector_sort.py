"""Rank a few close integers by counting the smaller ones, many at a time.

It is quadratic, but has no branch to mispredict. Numba's vectoriser does not keep the counts in a
register, so the inner loop is written as LLVM vector code, which compiles for any processor.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from cardfair._kernels.jit import Ints

_NO_RUNTIME: Any = {"_nrt": False}
_LANES = 32
MOST_VALUES = 8 * _LANES  # beyond, a radix sort is quicker
VALUE_BITS = 15  # a key is an int16. It has the sign set, so that adding one never overflows


def rank_few(values: Ints, ranks: Ints, ignored: int) -> bool:
    """Put in ranks[i] the place of values[i] >> ignored in ascending order, ties by index.

    It declines more than MOST_VALUES numbers, and may decline those that differ above their last
    VALUE_BITS bits. It uses 2 * MOST_VALUES entries of `ranks`. Kernels get the version below.
    """
    if len(values) > MOST_VALUES:
        return False
    order = np.argsort(np.asarray(values) >> ignored, kind="stable")
    np.asarray(ranks)[order] = np.arange(len(values))
    return True


@intrinsic
def _rank_lanes(_: Any, keys: Any, n: Any, first: Any, ranks: Any) -> Any:
    """For _LANES values of i from `first` on, ranks[i] = how many of keys[:n] precede keys[i]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, n, first, _ = arguments
        keys, ranks = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data
            for i in (0, 3)
        )
        short, whole = ir.VectorType(ir.IntType(16), _LANES), ir.VectorType(n.type, _LANES)

        def lanes(data: Any, start: Any, vector: Any) -> Any:
            return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())

        def count_below(bars: Any, j: Any) -> None:
            key = builder.load(builder.gep(keys, [j]))
            other = builder.insert_element(short(None), key, ir.IntType(32)(0))
            everywhere = ir.VectorType(ir.IntType(32), _LANES)(None)
            below = builder.icmp_signed("<", builder.shuffle_vector(other, other, everywhere), bars)
            builder.store(builder.add(builder.load(counts), builder.zext(below, short)), counts)

        mine = builder.load(lanes(keys, first, short), align=2)
        counts = cgutils.alloca_once_value(builder, short(None))
        # An equal key counts for the lanes after its own: their bar is higher by one.
        steps = ir.ArrayType(short.element, 2 * _LANES)([0] * _LANES + [1] * _LANES)
        steps = context.insert_unique_const(builder.module, ".steps", steps)
        steps = builder.bitcast(steps, short.element.as_pointer())
        one, last = n.type(1), builder.add(first, n.type(_LANES - 1))
        end = builder.select(builder.icmp_signed("<", last, n), builder.add(last, one), n)
        with cgutils.for_range(builder, first) as loop:
            count_below(builder.add(mine, short([1] * _LANES)), loop.index)
        with cgutils.for_range_slice(builder, first, end, one) as (j, _):
            later = builder.load(lanes(steps, builder.sub(last, j), short), align=2)
            count_below(builder.add(mine, later), j)
        with cgutils.for_range_slice(builder, end, n, one) as (j, _):
            count_below(mine, j)
        found = builder.zext(builder.load(counts), whole)
        builder.store(found, lanes(ranks, first, whole), align=8)
        return context.get_dummy_value()

    return types.void(keys, types.int64, types.int64, ranks), generate


@overload(rank_few, jit_options=_NO_RUNTIME, strict=False)
def _compiled(values: Any, ranks: Any, ignored: Any) -> Any:
    def implementation(values: Ints, ranks: Ints, ignored: int) -> bool:
        n = len(values)
        differences = values[0] ^ values[n - 1] if n else 0
        if n > MOST_VALUES or differences >> ignored >> VALUE_BITS:  # which mostly tells at once
            return False
        keys = ranks[MOST_VALUES:].view(np.int16)
        for i in range(n):
            keys[i] = values[i] >> ignored | 1 << VALUE_BITS
            differences |= values[i] ^ values[0]
        if differences >> ignored >> VALUE_BITS:
            return False
        for first in range(0, n, _LANES):
            _rank_lanes(keys, n, first, ranks)  # type: ignore[call-arg]
        return True

    return implementation
