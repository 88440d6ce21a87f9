"""The value of a plain row. The first line reached k - 1, so all that is open is one question."""

from cardfair._bounds.frank_wolfe import seek_prices
from cardfair._bounds.refutation import refute
from cardfair._construct.deal import deal
from cardfair._construct.greedy import OVERFILL
from cardfair._construct.lines import DESCENDING, line_up_smallest, reorder
from cardfair._enumerate.bin_completion import complete_bins
from cardfair._enumerate.three_sizes import count_out
from cardfair._kernels.jit import kernel
from cardfair._model.names import ALL_GOALS, BOUND, UNPROVEN, VALUE_GOAL
from cardfair._packing.moves import clear, keep, undo
from cardfair._packing.question import (
    Question,
    is_clustered,
    is_tight,
    lay_out,
    needs_fine_fit,
    pose_value,
    take_answer,
)
from cardfair._packing.rules import hold, require_value
from cardfair._packing.stage import KEPT, RESUME, Way, stage
from cardfair._packing.state import Plan
from cardfair._packing.tuning import MOST_COMPLETED
from cardfair._search.ejection_chain import follow_chains
from cardfair._search.weighting import enlist, repair


@kernel
def _reach_bound(plan: Plan) -> None:
    keep(plan)
    plan.now.value, plan.now.open = plan.now.bound, ALL_GOALS


@kernel
def _learn(plan: Plan, question: Question, answer: int) -> None:
    now = plan.now
    if answer == BOUND:
        take_answer(plan, question, now.m * now.bound)
        _reach_bound(plan)
    elif answer != UNPROVEN:
        now.bound, now.proof = now.bound - 1, answer


@stage
def try_refutations(plan: Plan, way: Way) -> None:
    question = pose_value(plan)
    _learn(plan, question, refute(question, plan.now.steps))


@stage
def complete(plan: Plan, way: Way) -> None:
    question = pose_value(plan)
    _learn(plan, question, complete_bins(question, plan.now.steps))


@stage
def count_sizes(plan: Plan, way: Way) -> None:
    question = pose_value(plan)
    _learn(plan, question, count_out(question, plan.now.steps))


@stage
def price(plan: Plan, way: Way) -> None:
    """Prices mostly refute large rows, and sizes in clusters."""
    question = pose_value(plan)
    if len(question.sizes) > MOST_COMPLETED or is_clustered(question):
        _learn(plan, question, seek_prices(question, plan.now.steps))


@stage
def chain(plan: Plan, way: Way) -> None:
    now, resume = plan.now, way.start == RESUME
    question = lay_out(plan.scratch, now.m, now.bound) if resume else pose_value(plan)
    if way.thorough or (is_tight(question) and not needs_fine_fit(question)):
        _learn(plan, question, follow_chains(question, now, now.steps, resume))


@stage
def search(plan: Plan, way: Way) -> None:
    now = plan.now
    if not way.thorough and needs_fine_fit(pose_value(plan)):
        return
    if way.start != RESUME:
        hold(plan, VALUE_GOAL)
        require_value(plan, now.bound)
        now.fixed = 1
        if way.start == KEPT:
            undo(plan)
        else:
            clear(plan)
            count = reorder(plan, line_up_smallest(plan, now.m * now.bound), DESCENDING)
            deal(plan, count, False, OVERFILL)
        enlist(plan)
    if repair(plan, now.steps, way.partners):
        _reach_bound(plan)
