"""Run each call of an entry twice, interpreted and compiled, and compare all that it leaves."""

import collections
import contextlib
import functools
import itertools

import numpy as np

from cardfair._catalogue import catalogue
from cardfair._kernels.interpreter import interpret, undone_on_error

SCRATCH = ("work", "spare", "bundles")  # in which the sorts and their stand-ins leave other things


class Undo(Exception):
    pass


def arrays(name, value):
    if isinstance(value, tuple):
        for field, member in zip(
            getattr(value, "_fields", [name] * len(value)), value, strict=True
        ):
            yield from arrays(field, member)
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        yield name, value


def contents(named):
    found = []
    for name, array in (pair for pair in named if pair[0] not in SCRATCH):
        fields = {field: array[field] for field in array.dtype.names or ()} or {name: array}
        found += [(field, part.tobytes()) for field, part in fields.items()]
    return found


def run_both(name, entry, compiled, compared, ticks, *arguments):
    names = entry.function.__code__.co_varnames
    named = [pair for given in zip(names, arguments, strict=False) for pair in arrays(*given)]
    expected, count = None, itertools.count()

    def tick():
        if next(count) > ticks:
            raise Undo

    with contextlib.suppress(Undo), undone_on_error(array for _, array in named):
        expected = interpret(entry.function, arguments, tick), contents(named)
        raise Undo
    result = compiled(*arguments)
    if expected:
        pairs = zip(expected[1], contents(named), strict=True)
        different = [field for (field, ours), (_, theirs) in pairs if ours != theirs]
        assert (result, different) == (expected[0], []), name
        compared[name] += 1
    return result


def twin_all(monkeypatch, ticks):
    """A call that takes more `ticks` is only compiled. Returns a count of the others, by entry."""
    compared = collections.Counter()
    for name, entry in catalogue().items():
        both = functools.partial(run_both, name, entry, entry.compiled(), compared, ticks)
        monkeypatch.setattr(entry, "run", both)
    return compared
