"""The words that results use. Kernels refer to algorithms and proofs by their position here."""

ALGORITHMS = (
    "trivial",
    "sorted-matching",
    "pairing",
    "greedy",
    "window",
    "bipartite-matching",
    "perfect-matching",
    "iterative-rounding",
    "value-window",
    "allowed-greedy",
    "slot-rounding",
    "lp-rounding",
    "differencing",
    "largest-first",
    "best-fit-decreasing",
    "whole-patterns",
)
TRIVIAL, SORTED_MATCHING, PAIRING, GREEDY, WINDOW = range(5)
# For values and restrictions.
VALUE_WINDOW, ALLOWED_GREEDY, SLOT_ROUNDING, LP_ROUNDING, DIFFERENCING = range(8, 13)
# For the goals that have a cost.
LARGEST_FIRST, BEST_FIT_DECREASING, WHOLE_PATTERNS = range(13, 16)
STATUSES = ("optimal", "approximate", "invalid")

# Why no packing gives every knapsack more, in words that follow "because".
REASONS = {
    "bound": "there are too few items, or even the smallest ones are too large in total",
    "matching": "the best possible way of matching them up still leaves one that does not fit",
    "pigeonhole": "some knapsack would have to take more of the large items than it can hold",
    "exhaustive": "every way of sharing the items was tried or ruled out",
    "pattern-lp": "the items cannot be covered even by fractions of the packings that fit",
    "divisibility": "the sizes differ in steps too coarse to use the room that they would need",
    "crowding": "the knapsacks with the most large items could not also hold enough small ones",
    "fair-share": "some of them cannot get that much from the items that they could take",
    "lp": "a linear program shows that the items are worth too little for their sizes",
    "cost-bound": "no more items can be placed, and its cost equals a proven lower bound",
}
PROOFS = tuple(REASONS)
UNPROVEN = -1
BOUND, MATCHING, PIGEONHOLE, EXHAUSTIVE, PATTERN_LP, DIVISIBILITY = range(6)
CROWDING, FAIR_SHARE, LP, COST_BOUND = range(6, 10)

# The planner's goals: the worst-off knapsack's value, the most items, the evenest counts, the
# fewest knapsacks in use, and the lowest highest share of capacity and then the next.
VALUE_GOAL, MOST, COUNTS, FEWEST, LOADS, NO_GOAL = range(6)
GOAL_NAMES = ("value", "items", "counts", "knapsacks", "loads")
ALL_GOALS = (1 << NO_GOAL) - 1
ROUNDING = 1e-9  # a relative gap below this is called rounding, and gets no more work


def guarantee(algorithm: str, k: int) -> int:
    """The count that `algorithm` is proven to reach on any instance with this k."""
    if algorithm == "allowed-greedy" or algorithm in ALGORITHMS[LARGEST_FIRST:]:
        return 0
    return max(0, k - (2 if algorithm == "iterative-rounding" else 1))


def is_exact(algorithm: str, k: int) -> bool:
    """Whether `algorithm` is proven to reach the optimum of any instance with this k."""
    counts_freely = algorithm in ALGORITHMS[:VALUE_WINDOW]
    return (counts_freely and k <= 1) or algorithm in ("pairing", "perfect-matching")
