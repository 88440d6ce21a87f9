"""Which kernels a plan's goals need, in their order."""

from cardfair._complete.balance.stages import allocate_extras, balance_loads
from cardfair._complete.counts import Goals, plan_counts
from cardfair._complete.greedy import place_greedily
from cardfair._complete.state import Scratch
from cardfair._kernels.jit import Ints
from cardfair._model.batch import MOST_PACKED, PACKED, Answers, Problems
from cardfair._model.options import Options

# Few rows are still short of their bound after `fill`, so `place_all` can afford more steps there,
# and most where everything may yet be placed.
_EXTRA, _EXTRA_FOR_ALL = 10_000, 500_000
_HUGE = 100_000  # items; beyond, a search takes seconds, so the greedy rules get their turn first


class Planner:
    """The kernels, with scratch for one batch. Each improves the plans from where they stand."""

    def __init__(self, problems: Problems, answers: Answers) -> None:
        self._n, self._m, self._arrays = problems.n, problems.m, problems.flat.arrays
        self._state = answers.table, answers.assignment, Scratch.allocate(self._n, self._m)

    def count(self, rows: Ints, goals: Goals) -> None:
        plan_counts(self._arrays, rows, goals, *self._state)

    def place_greedily(self, rows: Ints) -> None:
        place_greedily(self._arrays, rows, *self._state)

    def balance(self, rows: Ints, extra: int = 0) -> None:
        balance_loads(self._arrays, rows, extra, *self._state, allocate_extras(self._n, self._m))


def complete(problems: Problems, rows: Ints, options: Options, answers: Answers) -> None:
    """Turn the packings of these rows into plans for the goals that `options` name."""
    planner, table = Planner(problems, answers), answers.table
    # `place_all` begins as `fill`, so it never packs fewer, and gives up no value for nothing.
    planner.count(rows, Goals(keep_value=True, final=not options.place_all, extra=0))
    if options.place_all and len(short := _short(rows, table)):
        _place_more(planner, short, problems.flat.size_offsets, table)
    if options.balance:
        planner.balance(rows)


def _short(rows: Ints, table: Ints) -> Ints:
    return rows[table[PACKED, rows] < table[MOST_PACKED, rows]]


def _place_more(planner: Planner, rows: Ints, offsets: Ints, table: Ints) -> None:
    """Search with no regard to the value. Greedy rules come last, for their uneven counts."""
    n = offsets[rows + 1] - offsets[rows]
    huge, hopeful = n > _HUGE, table[MOST_PACKED, rows] == n
    for chosen, extra in ((hopeful & ~huge, _EXTRA_FOR_ALL), (~hopeful & ~huge, _EXTRA)):
        planner.count(rows[chosen], Goals(keep_value=False, final=True, extra=extra))
    if len(short := _short(rows, table)):
        before = table[PACKED, rows]
        planner.place_greedily(short)
        again = rows[huge | (table[PACKED, rows] > before)]
        planner.count(again, Goals(keep_value=False, final=True, extra=_EXTRA))
