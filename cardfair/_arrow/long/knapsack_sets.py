"""The knapsacks of a table with one knapsack a row, as a set for each key."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cardfair._arrow.long.ordering import (
    Positions,
    group_rows,
    key_codes,
    list_array,
    ranks,
    spans,
    stable_order,
)
from cardfair._arrow.long.words import Tags
from cardfair._errors import TooLarge
from cardfair._model.options import MAX_KNAPSACKS
from cardfair._numbers.buffers import from_numpy, is_valid, offsets_of, to_numpy

TEXT = pa.large_string()
WORDS = pa.large_list(TEXT)


class KnapsackRows(NamedTuple):
    capacities: pa.Array | None  # None is no limit
    counts: Positions | None = None  # how many knapsacks each row stands for
    names: pa.Array | None = None
    # Lists of labels, or None if no item is restricted. In a set, each list also has the
    # knapsack's name: it holds all the words by which an item may ask for the knapsack.
    tags: pa.Array | None = None


class KnapsackSets(NamedTuple):
    """Set s has the knapsacks from offsets[s] to offsets[s + 1].

    Where `knapsacks.counts` is given, each set is one row of equal knapsacks, which need not be
    listed.
    """

    knapsacks: KnapsackRows
    offsets: Positions
    keys: list[pa.Array]  # by set
    as_needed: bool = False  # the one knapsack stands for as many as it takes

    def tags(self) -> Tags:
        assert self.knapsacks.tags is not None
        return Tags(filter(None, self.knapsacks.tags.flatten().unique().to_pylist()))

    def find(self, keys: Sequence[pa.Array], groups: int) -> Positions:
        """The set of each of the groups with these keys, or -1."""
        known = len(self.offsets) - 1
        if not self.keys:
            return np.full(groups, known - 1)
        codes = key_codes([pa.concat_arrays(both) for both in zip(self.keys, keys, strict=True)])
        return np.where(codes[known:] < known, codes[known:], -1)

    def members(self, sets: Positions) -> tuple[Positions, Positions]:
        """The rows of these sets, one set after another, and how many each has."""
        lengths = self.offsets[sets + 1] - self.offsets[sets]
        return spans(self.offsets[sets], lengths), lengths

    def listed(self, sets: Positions, counts: Positions) -> tuple[Positions, Positions]:
        """For each knapsack of these sets, which have so many, its row and its number from 1."""
        members = self.members(sets)[0]
        equal = self.knapsacks.counts is not None
        return np.repeat(members, counts) if equal else members, ranks(counts) + 1

    def m(self, sets: Positions) -> Positions:
        """How many knapsacks each of these sets has."""
        if self.knapsacks.counts is not None:
            return self.knapsacks.counts[sets]
        return self.offsets[sets + 1] - self.offsets[sets]


def knapsack_sets(given: KnapsackRows, keys: Sequence[pa.Array]) -> KnapsackSets:
    """Without keys there is one set. A key whose rows all count 0 has none."""
    length = len(next(column for column in given if column is not None))
    counts = np.ones(length, np.int64) if given.counts is None else given.counts
    kept = np.flatnonzero(counts)
    groups = group_rows([key.take(kept) for key in keys], len(kept))
    rows, offsets = kept[groups.rows], groups.offsets
    set_keys = [key.take(kept[groups.firsts]) for key in keys]
    plain = given.names is None and given.tags is None
    if plain and given.counts is not None and len(rows) == len(groups.lengths):
        return KnapsackSets(
            KnapsackRows(_taken(given.capacities, rows), counts[rows]), offsets, set_keys
        )

    if (total := counts.sum(dtype=float)) > MAX_KNAPSACKS:
        raise TooLarge(
            f"{total:,.0f} knapsacks are too many to list; the limit is {MAX_KNAPSACKS:,}"
        )
    offsets, rows = offsets_of(counts[rows])[offsets], np.repeat(rows, counts[rows])
    lengths, kinds, tags = np.diff(offsets), _taken(given.names, rows), _taken(given.tags, rows)
    names = None if kinds is None else distinct_names(kinds, lengths)
    if tags is not None:  # an item may ask for Old, or for what the plan calls one of them: Old 2
        called = (
            [names_or_numbers(pa.nulls(len(rows)), lengths)] if kinds is None else [kinds, names]
        )
        tags = _with_words(tags, called)
    listed = KnapsackRows(_taken(given.capacities, rows), None, names, tags)
    return KnapsackSets(listed, offsets, set_keys)


def _with_words(lists: pa.Array, columns: list[pa.Array]) -> pa.Array:
    """Each list, with its row's word from each column."""
    owners = np.concatenate(
        [pc.list_parent_indices(lists), *[np.arange(len(lists))] * len(columns)]
    )
    flat = pa.concat_arrays(
        [words.cast(TEXT).fill_null("") for words in (lists.flatten(), *columns)]
    )
    return list_array(np.bincount(owners), flat.take(stable_order(owners)))


def _taken(column: pa.Array | None, rows: Positions) -> pa.Array | None:
    return None if column is None else column.take(rows)


def names_or_numbers(names: pa.Array, lengths: Positions) -> pa.Array:
    """The names of several lists, one after another. A blank one becomes its number from 1."""
    names = names.cast(TEXT)
    blank = ~is_valid(names) | (to_numpy(pc.binary_length(names), np.int64) == 0)
    if not blank.any():
        return names
    return pc.if_else(from_numpy(blank), from_numpy(ranks(lengths) + 1).cast(TEXT), names)


def distinct_names(names: pa.Array, lengths: Positions) -> pa.Array:
    """Two vans called Red would be one in a plan, so they become Red 1 and Red 2."""
    names = names_or_numbers(names, lengths)
    owners = from_numpy(np.repeat(np.arange(len(lengths)), lengths))
    while True:  # there may have been a Red 1 already
        alike = group_rows([owners, names], len(names))
        if len(alike.lengths) == len(names):
            return names
        numbers, repeated = np.empty(len(names), np.int64), np.empty(len(names), bool)
        numbers[alike.rows] = ranks(alike.lengths) + 1
        repeated[alike.rows] = np.repeat(alike.lengths > 1, alike.lengths)
        numbered = pc.binary_join_element_wise(
            names, from_numpy(numbers).cast(TEXT), pa.scalar(" ", TEXT)
        )
        names = pc.if_else(from_numpy(repeated), numbered, names)


def allowed_indices(words: pa.Array, set_of: Positions, sets: KnapsackSets) -> pa.Array:
    """For each item, the knapsacks of its set that have one of its words; null stays null.

    Items with the same words and set share one list, so that a label on many knapsacks costs
    memory once.
    """
    assert sets.knapsacks.tags is not None
    restricted = is_valid(words)
    words, set_of = words.filter(from_numpy(restricted)), set_of[restricted]
    cells = pc.binary_join(words.cast(pa.list_(TEXT)), pa.scalar("\x1f", TEXT))
    kind_of = key_codes([from_numpy(set_of), cells])
    examples = np.unique(kind_of, return_index=True)[1]
    kinds, indices = _matches(words.take(examples), set_of[examples], sets)

    lengths = np.bincount(kinds, minlength=len(examples))
    starts, sizes = np.zeros((2, len(restricted)), np.int32)
    starts[restricted], sizes[restricted] = offsets_of(lengths)[kind_of], lengths[kind_of]
    return pa.ListViewArray.from_arrays(
        *map(from_numpy, (starts, sizes, indices.astype(np.int32))), mask=from_numpy(~restricted)
    )


def _matches(words: pa.Array, set_of: Positions, sets: KnapsackSets) -> tuple[Positions, Positions]:
    """The pairs of a list of words and a knapsack of its set that has one of them, ascending."""
    assert sets.knapsacks.tags is not None
    used = np.unique(set_of)
    members, lengths = sets.members(used)
    tags = sets.knapsacks.tags.take(members)
    tagged, asker = (to_numpy(pc.list_parent_indices(x), np.int64) for x in (tags, words))
    codes = key_codes(
        [
            from_numpy(np.concatenate([np.repeat(used, lengths)[tagged], set_of[asker]])),
            pa.concat_arrays([tags.flatten().cast(TEXT), words.flatten().cast(TEXT)]),
        ]
    )
    offered, asked = codes[: len(tagged)], codes[len(tagged) :]
    holders = ranks(lengths)[tagged[stable_order(offered)]]
    counts = np.bincount(offered, minlength=len(codes))
    found = holders[spans(offsets_of(counts)[asked], counts[asked])]
    pairs = np.repeat(asker, counts[asked]) << 32 | found
    pairs.sort()
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return pairs >> 32, pairs & (2**32 - 1)
