"""How many steps a row may take. A step is about the price of sixteen exchanges."""

from cardfair._general.compiling import kernel
from cardfair._general.row import MASK_BITS, Record

_FEW = 12  # items, up to which every packing is tried
_FEW_FOR_EXACT = 40


@kernel
def search_steps(now: Record) -> int:
    """Generous for small rows, and then linear in n at a lower rate."""
    each = 1000 if now.counting else 3000
    return max(now.effort, 1) * min(each * (now.n + 4), 5_000_000 + 300 * now.n)


@kernel
def exhaust_steps(now: Record) -> int:
    few = _FEW if now.effort <= 1 else _FEW_FOR_EXACT
    if now.n > few or now.m > MASK_BITS:
        return 0
    return max(now.effort, 1) * (400_000 if now.n <= _FEW else 20_000)
