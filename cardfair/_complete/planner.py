"""Which kernels a plan's goals need, in their order."""

from cardfair._complete.balance.differencing import allocate_groups
from cardfair._complete.balance.loads import Record
from cardfair._complete.balance.stages import balance_loads
from cardfair._complete.counts import Goals, plan_counts
from cardfair._complete.greedy import place_greedily
from cardfair._complete.rows import Places
from cardfair._complete.state import allocate
from cardfair._kernels.jit import Ints
from cardfair._model.batch import MOST_PACKED, PACKED, Answers, Problems
from cardfair._model.options import Options

# Few rows are still short of their bound after `fill`, so `place_all` can afford more steps there.
_EXTRA_TO_PLACE_ALL = 300_000


class Planner:
    """The kernels, with scratch for one batch. Each improves the plans from where they stand."""

    def __init__(self, problems: Problems, answers: Answers) -> None:
        self._n, self._m, self._arrays = problems.n, problems.m, problems.flat.arrays
        self._plans = answers.table, answers.assignment, Places.allocate(self._n, self._m)
        self._scratch = allocate(self._n, self._m)

    def count(self, rows: Ints, goals: Goals) -> None:
        plan_counts(self._arrays, rows, goals, *self._plans, self._scratch)

    def place_greedily(self, rows: Ints) -> None:
        place_greedily(self._arrays, rows, *self._plans, self._scratch)

    def balance(self, rows: Ints, extra: int = 0) -> None:
        scratch = *self._scratch, Record.allocate(self._m), allocate_groups(self._n, self._m)
        balance_loads(self._arrays, rows, extra, *self._plans, scratch)


def complete(problems: Problems, rows: Ints, options: Options, answers: Answers) -> None:
    """Turn the packings of these rows into plans for the goals that `options` name."""
    planner, table = Planner(problems, answers), answers.table
    # `place_all` begins as `fill`, so it never packs fewer, and gives up no value for nothing.
    planner.count(rows, Goals(keep_value=True, final=not options.place_all, extra=0))
    if options.place_all:
        short = rows[table[PACKED, rows] < table[MOST_PACKED, rows]]
        if len(short):
            planner.count(short, Goals(keep_value=False, final=True, extra=_EXTRA_TO_PLACE_ALL))
            _fall_back_on_greedy(planner, short, table)
    if options.balance:
        planner.balance(rows)


def _fall_back_on_greedy(planner: Planner, rows: Ints, table: Ints) -> None:
    short = rows[table[PACKED, rows] < table[MOST_PACKED, rows]]
    if len(short):
        planner.place_greedily(short)
        placed = short[table[PACKED, short] == table[MOST_PACKED, short]]
        planner.count(placed, Goals(keep_value=False, final=True, extra=0))
