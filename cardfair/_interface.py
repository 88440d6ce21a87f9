"""All that `pipeline` uses of the library, beside its public names.

The names under TYPE_CHECKING are imported on first use, since they are slow to load.
"""

from typing import TYPE_CHECKING, Any

from cardfair._arrow.long import roles
from cardfair._arrow.long.words import (
    PADDING,
    QUOTED_WORD,
    UNDECODED,
    Tags,
    as_western,
    folded,
    inside_brackets,
    quoted,
    read_words,
    tidy,
    unquoted,
)
from cardfair._model.names import (
    COUNTS,
    FEWEST,
    GOAL_NAMES,
    LOADS,
    MOST,
    REASONS,
    ROUNDING,
    VALUE_GOAL,
    guarantee,
    is_exact,
)
from cardfair._model.options import (
    GOALS,
    IMPROVEMENTS,
    MAX_ITEMS,
    MAX_KNAPSACKS,
    METHODS,
    OBJECTIVES,
    Options,
)
from cardfair._model.settings import BATCH_WEIGHT, COLUMNS, NO_LIMIT, Settings, nearest
from cardfair._result import Proven

if TYPE_CHECKING:
    from cardfair._arrow.instances import Instances, instances
    from cardfair._arrow.layout import Layout, find_layout
    from cardfair._arrow.long import ordering, texts
    from cardfair._arrow.long.fleet import Fleet, instance_ids, note_short_runs
    from cardfair._arrow.long.knapsack_sets import KnapsackRows, allowed_indices, distinct_names
    from cardfair._arrow.long.plan import Solved, solve_groups, with_knapsacks
    from cardfair._arrow.long.table import ItemRows, LongTable
    from cardfair._arrow.names import names_of
    from cardfair._arrow.results import Origin
    from cardfair._arrow.schema import result_schema
    from cardfair._catalogue import compile_all
    from cardfair._kernels import sharing
    from cardfair._kernels.cache import cache_folder
    from cardfair._kernels.process import CompilerFailed
    from cardfair._kernels.sources import digest_of_sources
    from cardfair._numbers import buffers
    from cardfair._recheck import recheck_rows
    from cardfair._table import invalid_row, solve_rows

_HOMES = {
    "_arrow.long": "ordering texts",
    "_arrow.long.fleet": "Fleet instance_ids note_short_runs",
    "_arrow.long.knapsack_sets": "KnapsackRows allowed_indices distinct_names",
    "_arrow.long.table": "ItemRows LongTable",
    "_arrow.long.plan": "Solved solve_groups with_knapsacks",
    "_arrow.instances": "Instances instances",
    "_arrow.layout": "Layout find_layout",
    "_arrow.names": "names_of",
    "_arrow.results": "Origin",
    "_arrow.schema": "result_schema",
    "_catalogue": "compile_all",
    "_kernels": "sharing",
    "_kernels.cache": "cache_folder",
    "_kernels.process": "CompilerFailed",
    "_kernels.sources": "digest_of_sources",
    "_numbers": "buffers",
    "_recheck": "recheck_rows",
    "_table": "invalid_row solve_rows",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                return getattr(__import__(f"cardfair.{home}", fromlist=[name]), name)
        raise AttributeError(name)
