"""The constants that tune the kernels. The stages' budgets are in `_goals/stages.py`.

A step is one pass of an inner loop, about two nanoseconds.
"""

# The search's exchanges.
SINGLES = 16  # items that a knapsack puts up at one time
PAIRED = 8  # of those, the items that may also go in twos
BUNDLES = 48  # lanes for no item, the singles and the pairs, rounded up to whole vectors
PARTNERS = 24  # knapsacks that one turn tries, unless a stage asks for fewer
POOL_LOOKS = 160  # items looked at to find left-out ones

# The search's other moves.
SWAPPED = 8  # items of an overfull knapsack that one turn tries to swap
NEIGHBOURS = 10  # smaller items that those are tried against, in all; at least 3 each
TAKERS = 24  # knapsacks that one turn tries to hand an item to

# The search's weights.
GROWTH = 3.0  # the factor by which a dead end raises a weight
HEAVIEST = 1e15  # a weighted cost at which the search starts over
PATIENCE = 10  # dead ends for each knapsack, before the search starts over
REWARD = 500  # further steps for each new low in the number of knapsacks that break a rule
SHAKEN = 3  # random swaps with which it does so: more than one exchange can undo
HARD = 1e40  # the weight of a rule that must not be broken

# Greedy rules.
SCANNED = 24  # knapsacks; a longer allowed set may get a tournament tree
SAMPLED = 64  # knapsacks; the best of so many is good enough

# Goals.
TIGHT = 8  # bits; ejection chains are for slack this far below the largest size
CLUSTERED = 4  # sizes are in clusters if a gap between them is one part in so many of their range
FINEST = 24  # bits; a fit finer than this is beyond any short search
MOST_COMPLETED = 512  # items, with padding, that bin completion takes
FEW_ITEMS = 12  # up to here the default search tries every packing
MOST_BRANCHED = 40  # items, up to which `exact` does
CLOSE = 0.015  # a share is close to the mean if higher by at most this part of one item in t
LONGEST_COMPLETION = 100_000  # steps that it gets for a padded question; more seldom helps
MOST_PATTERNS = 25_000  # that are listed for one target, however many steps there are
FITTING_SWEEPS = 40  # that price those patterns' items
MOST_SIZES = 1000  # distinct sizes that the cutting-stock LP takes
MOST_CELLS = 1 << 15  # and the capacity that it takes, in the sizes' common divisor
FEW_EACH = 3.5  # items a knapsack, up to which loads get the methods of bin packing
MULTIFIT_TRIES = 8
IDLE_SWEEPS = 3  # without a gain, after which levelling ends
FIRST_LIFT = 2000  # steps for giving a knapsack one more item, in the first pass
FAILED_LIFTS = 8  # at one count, after which a pass goes on to the next
