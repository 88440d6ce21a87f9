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
)
TRIVIAL, SORTED_MATCHING, PAIRING, GREEDY, WINDOW = range(5)

# Why no packing gives every knapsack one more item, in words that follow "because".
REASONS = {
    "bound": "there are too few items, or even the smallest ones are too large in total",
    "matching": "the best possible way of matching them up still leaves one that does not fit",
    "pigeonhole": "some knapsack would have to take more of the large items than it can hold",
    "exhaustive": "every way of sharing the items was tried or ruled out",
    "pattern-lp": "the items cannot be covered even by fractions of the packings that fit",
    "divisibility": "the sizes differ in steps too coarse to use the room that they would need",
}
PROOFS = tuple(REASONS)
UNPROVEN = -1
BOUND, MATCHING, PIGEONHOLE, EXHAUSTIVE = range(4)


def guarantee(algorithm: str, k: int) -> int:
    """The value that `algorithm` is proven to reach on any instance with this k."""
    return max(0, k - (2 if algorithm == "iterative-rounding" else 1))


def is_exact(algorithm: str, k: int) -> bool:
    """Whether `algorithm` is proven to reach the optimum of any instance with this k."""
    return k <= 1 or algorithm in ("pairing", "perfect-matching")
