"""How many steps each search may take. A step is one pass of an inner loop."""

from typing import NamedTuple

from cardfair._kernels.jit import kernel

_TINY = 12  # up to this many items, an exhaustive search all but always ends
_FEW = 25  # and up to here it usually does
_ORDINARY = 256  # rows up to here come by the million, so their steps are the scarcest
_CACHED = 20_000  # beyond, steps begin to wait for memory


class Budget(NamedTuple):
    """For one attempt at a packing, by method; then for all attempts at a goal."""

    swap: int
    exhaust: int
    trade: int
    packing: int
    evening: int


@kernel
def for_counts(n: int, extra: int) -> Budget:
    beyond = min(max(n - _ORDINARY, 0), _CACHED)
    swap = 800 + 16 * min(n, _CACHED) + 300 * beyond + extra // 16
    if n <= _TINY:
        return Budget(swap, (1 << 20) + extra, swap, (1 << 24) + extra, (1 << 24) + extra)
    exhaust = (8000 if n <= _FEW else 0) + extra
    trade = 45 * min(n, _CACHED) + extra
    packing = 3 * (swap + exhaust + trade) + 60 * n
    return Budget(swap, exhaust, trade, packing, packing if n <= _FEW else packing // 5 + extra)


class LoadBudget(NamedTuple):
    level: int
    squeeze: int
    polish: int  # how much of either may go to loads that are already close to the mean
    exhaust: int


@kernel
def for_loads(t: int, extra: int) -> LoadBudget:
    level = 10_000 + 1500 * min(t, _CACHED) + 100 * t + extra
    exhaust = 1 << 22 if t <= _TINY else 50_000 if t <= _FEW else 0
    polish = min(t, _CACHED) ** 4 >> 15  # next to nothing where the call itself is the larger cost
    return LoadBudget(level, level // 3 + extra, polish + extra, exhaust + extra)
