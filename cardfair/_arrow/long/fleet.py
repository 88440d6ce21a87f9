"""Give each group of items its knapsacks, by keys that are compared as text."""

import logging
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cardfair._arrow.long.knapsack_sets import TEXT, KnapsackRows, knapsack_sets
from cardfair._arrow.long.ordering import Positions
from cardfair._arrow.long.texts import key_text
from cardfair._arrow.long.words import quoted
from cardfair._errors import InvalidInstance


def instance_ids(keys: Sequence[pa.Array], runs: Positions | None = None) -> pa.Array:
    """What groups are called, such as Mon/north, or Mon/north-3 for its third run."""
    ids = pc.binary_join_element_wise(*map(key_text, keys), pa.scalar("/", TEXT))
    if runs is None:
        return ids
    return pc.binary_join_element_wise(ids, key_text(pa.array(runs)), pa.scalar("-", TEXT))


def note_short_runs(lengths: Positions, runs_of: int) -> None:
    if short := int((lengths < runs_of).sum()):
        logging.getLogger("cardfair").warning(
            f"kept {short:,} last run{'s' * (short > 1)} with fewer than {runs_of:,} rows"
        )


class Fleet:
    """All the knapsacks. `source` names their table, or is None if they were listed.

    `keys` are that table's columns of keys. They hold the groups' ids if `shared` is None, and
    otherwise the keys of the items at those positions.
    """

    def __init__(
        self,
        rows: KnapsackRows,
        keys: Sequence[pa.Array] = (),
        shared: Sequence[int] | None = (),
        source: str | None = None,
        as_needed: bool = False,
    ) -> None:
        self.sets = knapsack_sets(rows, list(map(key_text, keys)))._replace(as_needed=as_needed)
        self._shared, self._source = shared, source
        self._used = np.zeros(len(self.sets.offsets) - 1, bool)

    def set_of(
        self,
        keys: Sequence[pa.Array],
        groups: int,
        ids: Callable[[], pa.Array],
        group_at: Callable[[int], str],
    ) -> Positions:
        """The set of each of the groups with these keys and ids."""
        wanted = [ids()] if self._shared is None else [keys[i] for i in self._shared]
        found = self.sets.find(list(map(key_text, wanted)), groups)
        for group in np.flatnonzero(found < 0)[:1].tolist():
            others = f"; it has some for {self._id(0)}" if len(self._used) else ""
            raise InvalidInstance(
                f"no knapsacks: {self._source} has none for {group_at(group)}{others}"
            )
        self._used[found] = True
        return found

    def sharing(self, by: Sequence[str]) -> Iterator[str]:
        """A remark, if groups share knapsacks that the user may have meant for one of them."""
        if self._source is not None and self._shared is not None:
            which = "matching " if self._shared else ""
            for name in [name for i, name in enumerate(by) if i not in self._shared][:1]:
                yield (
                    f"all {which}knapsacks of {self._source} are used, as it has no column "
                    f"{quoted(name)}"
                )

    def note_doubts(self, by: Sequence[str] = ()) -> None:
        """A mistyped key would otherwise cost its group a knapsack unnoticed."""
        note, unused = logging.getLogger("cardfair").warning, np.flatnonzero(~self._used)
        if len(unused) and self.sets.keys:
            note(
                f"{self._source}: the knapsacks of {len(unused):,} id{'s' * (len(unused) > 1)} "
                f"with no items were ignored, such as {self._id(int(unused[0]))}"
            )
        for remark in self.sharing(by):
            note(f"in each group, {remark}")

    def _id(self, number: int) -> str:
        return quoted(instance_ids([key.slice(number, 1) for key in self.sets.keys])[0].as_py())
