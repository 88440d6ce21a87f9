"""Sort a few small integers by counting the smaller ones, many at a time.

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
_INDEX_BITS = 8
MOST_VALUES = 6 * _LANES  # beyond, a radix sort is quicker
VALUE_BITS = 31 - _INDEX_BITS  # a value and its index make one int32 key


def vector_argsort(values: Ints, order: Ints, spare: Ints, ignored: int) -> None:
    """`argsort` for up to MOST_VALUES values, by the VALUE_BITS bits above the `ignored` ones.

    Kernels get the version below.
    """
    order[: len(values)] = np.argsort(values >> ignored, kind="stable")


@intrinsic
def _rank_lanes(_: Any, keys: Any, n: Any, first: Any, ranks: Any) -> Any:
    """For _LANES values of i from `first` on, ranks[i] = how many of keys[:n] are below keys[i]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        keys, n, first, ranks = arguments
        keys, ranks = (
            context.make_array(signature.args[0])(context, builder, array).data
            for array in (keys, ranks)
        )
        vector = ir.VectorType(ir.IntType(32), _LANES)

        def lanes(data: Any) -> Any:
            return builder.bitcast(builder.gep(data, [first]), vector.as_pointer())

        mine = builder.load(lanes(keys), align=4)
        counts = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(builder, n) as loop:
            key = builder.load(builder.gep(keys, [loop.index]))
            other = builder.insert_element(vector(None), key, vector.element(0))
            other = builder.shuffle_vector(other, other, vector(None))
            below = builder.zext(builder.icmp_signed("<", other, mine), vector)
            builder.store(builder.add(builder.load(counts), below), counts)
        builder.store(builder.load(counts), lanes(ranks), align=4)
        return context.get_dummy_value()

    return types.void(keys, types.int64, types.int64, ranks), generate


@overload(vector_argsort, jit_options=_NO_RUNTIME, strict=False)
def _compiled(values: Any, order: Any, spare: Any, ignored: Any) -> Any:
    def implementation(values: Ints, order: Ints, spare: Ints, ignored: int) -> None:
        n = len(values)
        keys = spare.view(np.int32)
        ranks = keys[MOST_VALUES:]
        for i in range(n):
            keys[i] = values[i] >> ignored << _INDEX_BITS | i
        for first in range(0, n, _LANES):
            _rank_lanes(keys, n, first, ranks)  # type: ignore[call-arg]
        for i in range(n):
            order[np.uint32(ranks[i])] = i

    return implementation
