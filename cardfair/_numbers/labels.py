"""Pair the entries of two columns by their labels: the keys of a dict, or a pandas index."""

from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any

from cardfair._errors import InvalidInstance

Labels = Sequence[Hashable]


def labels_of(given: Any) -> Labels | None:
    """The index that pandas makes up, which only counts the rows, is a range."""
    if isinstance(given, Mapping):
        return list(given)
    if not hasattr(given, "iloc"):
        return None
    counting = getattr(given.index, "start", None) == 0 and given.index.step == 1
    return range(len(given)) if counting else given.index.tolist()


def paired(items: Labels | None, labels: Labels | None, name: str) -> list[int] | None:
    """For each item, the position of its label in `labels`; or None, to pair them in order.

    Row numbers say nothing against names, and a mere count of the rows nothing against any labels.
    """
    if items is None or labels is None or items == labels or list(items) == list(labels):
        return None
    places = {label: place for place, label in enumerate(labels)}
    if len(places) == len(labels) and places.keys() == set(items):
        return [places[item] for item in items]
    if isinstance(items, range) or isinstance(labels, range) or _numbers(items) != _numbers(labels):
        return None
    odd = [label for label in items if label not in places] or set(labels) - set(items)
    cause = f"only one has {next(iter(odd))!r}" if odd else "some repeat, in another order"
    raise InvalidInstance(
        f"bad labels: those of {name} conflict with those of the items, as {cause}; "
        "to pair them by position, give a list"
    )


def _numbers(labels: Labels) -> bool:
    return all(isinstance(label, Integral) for label in labels)
