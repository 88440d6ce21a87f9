"""How many steps a row may take. A step is about the price of sixteen exchanges."""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.row import MASK_BITS, Record

_FEW = 12  # items, up to which every packing is tried
_FEW_FOR_EXACT = 40


@kernel
def search_steps(now: Record) -> int:
    """For one goal. Generous for small rows, and then linear in n at a lower rate."""
    if now.partition and now.effort <= 1:
        return 20_000 + 40 * now.n  # after differencing, the bound is near or out of reach
    # Counting mostly ends early, at its bound, so it can afford more for the rows that don't.
    small = (60_000 + 700 * now.n) * (2 if now.counting else 1)
    return max(now.effort, 1) * min(small, 12_000_000 + 25 * now.n) // (3 if now.plans else 1)


@kernel
def exhaust_steps(now: Record) -> int:
    few = _FEW if now.effort <= 1 else _FEW_FOR_EXACT
    if now.n > few or now.m > MASK_BITS:
        return 0
    return max(now.effort, 1) * (400_000 if now.n <= _FEW else 20_000)
