"""Gather values by id on disk, so that rows in any order need little memory."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import groupby
from operator import itemgetter

from pipeline._errors import PipelineError

_IN_ORDER = """
    SELECT id, piece FROM pieces
    JOIN (SELECT id, min(rowid) AS first FROM pieces GROUP BY id) USING (id)
    ORDER BY first, pieces.rowid
"""


class Groups:
    """Values without spaces, kept in the order in which they came. Add all, then read."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._indexed = False
        database.execute("PRAGMA journal_mode = OFF")
        database.execute("PRAGMA cache_size = -65536")
        database.execute("CREATE TABLE pieces (id TEXT, piece TEXT)")
        database.execute("CREATE TABLE asked (id TEXT PRIMARY KEY)")

    def add(self, ids: list[str], values: list[str]) -> None:
        pieces = defaultdict(list)
        for name, value in zip(ids, values, strict=True):
            pieces[name].append(value)
        rows = zip(pieces, map(" ".join, pieces.values()), strict=True)
        self._database.executemany("INSERT INTO pieces VALUES (?, ?)", rows)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """Each id with its values between spaces, in order of first appearance."""
        for name, rows in groupby(self._query(_IN_ORDER), itemgetter(0)):
            yield name, " ".join(map(itemgetter(1), rows))

    def __getitem__(self, name: str) -> list[str]:
        self._query("INSERT OR IGNORE INTO asked VALUES (?)", name)
        rows = self._query("SELECT piece FROM pieces WHERE id = ? ORDER BY rowid", name)
        return [value for (piece,) in rows for value in piece.split()]

    def never_asked_for(self) -> tuple[int, str]:
        """How many ids were not looked up, and one of them."""
        query = "SELECT count(DISTINCT id), min(id) FROM pieces WHERE id NOT IN asked"
        count, example = self._query(query).fetchone()
        return count, example

    def _query(self, query: str, *values: str) -> sqlite3.Cursor:
        if not self._indexed:
            self._database.execute("CREATE INDEX by_id ON pieces (id)")
            self._indexed = True
        return self._database.execute(query, values)


@contextmanager
def open_groups() -> Iterator[Groups]:
    try:
        with closing(sqlite3.connect("")) as database:  # "" is a file that vanishes when closed
            yield Groups(database)
    except (sqlite3.OperationalError, sqlite3.DataError) as error:
        raise PipelineError(f"cannot group the rows in the temporary folder: {error}") from None
