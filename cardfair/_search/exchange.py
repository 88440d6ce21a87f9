"""The search's general move: the best exchange of up to two items for up to two with a partner."""

from cardfair._kernels.jit import Floats, kernel
from cardfair._packing.moves import move
from cardfair._packing.rules import spare_items, trade_floors
from cardfair._packing.state import OUT, Plan
from cardfair._packing.tuning import HARD, SINGLES
from cardfair._search.bundles import lay_out, members, show
from cardfair._search.lanes import COSTS, COUNTS, SIZES, THEIRS, VALUES, WIDTH, Rule, cheapest

_SURELY = 1 - 1e-12  # a gain must be more than rounding


@kernel
def _best_bundles(
    bundles: Floats, ours: int, theirs: int, rules: tuple[Rule, ...]
) -> tuple[int, int]:
    """The lanes of the cheapest exchange, which are both 0 if none gains."""
    best, given, taken = 0.0, 0, 0
    for offer in range(theirs):
        cost = cheapest(bundles, ours, offer, rules)
        if offer == 0:
            best = bundles[COSTS] * _SURELY
        if cost < best:
            best, given, taken = cost, 0, offer
            while bundles[COSTS + given] != cost:
                given += 1
            if cost == 0:
                break
    return given, taken


@kernel
def exchange(plan: Plan, a: int, b: int, paired: int) -> bool:
    """Make it if it lowers the weighted cost. The left-out items are a partner that pays none."""
    now, sack, other = plan.now, plan.sacks[a], plan.sacks[max(b, 0)]
    mine, yours = plan.shown[:SINGLES], plan.shown[SINGLES:]
    held, offered = show(plan, a, b, mine), show(plan, b, a, yours)
    ours, theirs = (
        lay_out(plan, mine, held, paired, 0),
        lay_out(plan, yours, offered, paired, THEIRS),
    )

    pays = 1.0 if b != OUT else 0.0
    over, their_over = float(sack.load - sack.limit), float(other.load - other.limit)
    size = SIZES, over, sack.size_weight, their_over, pays * other.size_weight
    short, their_short = float(now.target - sack.worth), float(now.target - other.worth)
    value = VALUES, short, sack.value_weight, their_short, pays * other.value_weight
    few, their_few = float(-spare_items(sack, other)), float(-spare_items(other, sack))
    count = COUNTS, few, sack.count_weight, their_few, other.count_weight
    if b == OUT:
        count = COUNTS, float(sack.least - sack.count), sack.count_weight, 0.0, 0.0
    if b == OUT and now.fixed:
        count = COUNTS, 0.0, HARD, 0.0, HARD
    counts, values = now.floors or (b == OUT and now.fixed), now.target > 0
    if counts and values:
        given, taken = _best_bundles(plan.bundles, ours, theirs, (size, value, count))
    elif counts or values:
        given, taken = _best_bundles(plan.bundles, ours, theirs, (size, value if values else count))
    else:
        given, taken = _best_bundles(plan.bundles, ours, theirs, (size,))
    now.steps -= 20 + ours + theirs * (3 + (ours + WIDTH - 1) // WIDTH)

    for x in members(given, held):
        if x >= 0:
            move(plan, mine[x], b)
    for x in members(taken, offered):
        if x >= 0:
            move(plan, yours[x], a)
    if b != OUT:
        trade_floors(sack, other)
    return given + taken > 0
