"""Restore the guarantee under restrictions, in the rare row where the search has missed it."""

from cardfair._bounds.linear_program import MOST_PAIRS, Pairs, relax
from cardfair._construct.lp_rounding import hand_out, round_iteratively, round_slots
from cardfair._goals.planner import Planner
from cardfair._model.names import LP, LP_ROUNDING, SLOT_ROUNDING


def round_the_lp(planner: Planner, gap: int) -> None:
    """Tighten its one row's bound to the LP's, and if the value is still more than `gap` below,
    start from the LP's rounding."""
    now, pairs = planner.states[0], Pairs.of(planner.pool, MOST_PAIRS)
    if pairs is None or (relaxed := relax(pairs)) is None:
        return
    amounts, duals = relaxed
    if duals.bound < now.bound:
        now.k, now.bound, now.proof = duals.bound, duals.bound, LP
    if now.bound - now.value <= gap:
        return
    if now.counting:
        algorithm, taken = SLOT_ROUNDING, round_slots(pairs, amounts, now.bound)
    else:
        algorithm, taken = LP_ROUNDING, round_iteratively(pairs, amounts)
    planner.consider_owners(*hand_out(pairs, taken))
    if now.value > now.base_value:
        now.algorithm, now.base_value = algorithm, now.value
