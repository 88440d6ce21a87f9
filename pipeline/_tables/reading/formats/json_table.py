"""Tables in JSON: records in an array or on lines, an object of names, or an object of columns."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading import limits
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats.json_text import (
    Pairs,
    has_many_lines,
    json_document,
    json_lines,
)
from pipeline._tables.reading.formats.sheets import Sheet
from pipeline._tables.reading.formats.typed_table import TypedTable
from pipeline._tables.reading.limits import MOST_COLUMNS, check_count
from pipeline._tables.reading.messages import at, quoted
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import Source

Records = Callable[[], Iterable[tuple[int, Pairs]]]


class JsonTable(TypedTable):
    """Its columns are all the keys of its records. `unit` is what their numbers count."""

    unsettled_point = "read"

    def __init__(
        self, source: Source, key: Column, reading: Reading, records: Records, unit: str
    ) -> None:
        super().__init__(source, reading)
        self._records, self._unit, self.length = records, unit, 1
        keys: dict[str, Any] = {}
        for line, pairs in records():
            self.length, record = line, dict(pairs)
            keys |= record
            if len(record) < len(pairs):
                [(twice, _)] = Counter(name for name, _ in pairs).most_common(1)
                raise PipelineError(f"{self.place(line)}: the key {quoted(twice)} occurs twice")
            if len(keys) > MOST_COLUMNS:
                with at(self.place(line)):
                    check_count(len(keys), MOST_COLUMNS, "different keys")
        self.header = list(keys)
        if not self.header:
            raise PipelineError(f"{self.name}: no records in it")
        self.key = self.require(key)

    def place(self, line: int) -> str:
        return f"{self.name}, {self._unit} {line}"

    def records(self) -> Iterator[tuple[int, list[Any]]]:
        for line, pairs in self._records():
            yield line, list(map(dict(pairs).get, self.header))


def open_json(source: Source, key: Column, reading: Reading, sheet: Sheet) -> Table:
    if has_many_lines(source):
        sheet.refuse(source)
        if source.size >= limits.WORTH_ARROW:
            from pipeline._tables.reading.formats.plain_json import NotPlain, PlainJsonTable

            with suppress(NotPlain):
                return PlainJsonTable(source, key, reading)
        return JsonTable(source, key, reading, lambda: json_lines(source), "line")
    document, part = json_document(source), None
    if arrays := _arrays_of_records(document):
        names = list(arrays)
        if sheet.given is not None:
            part = sheet.named(source, names)
        else:
            part = sheet.detected(source, names, key, lambda name: _has(arrays[name][0], key))
        document = arrays[part]
    else:
        sheet.refuse(source)
    with at(source.name):
        records = _records(document, key)
    table = JsonTable(source, key, reading, lambda: enumerate(records, 1), "record")
    table.sheet = part
    return table


def _has(record: Pairs, key: Column) -> bool:
    return bool(key.matches([name for name, _ in record]))


def _arrays_of_records(document: Any) -> dict[str, list[Any]]:
    """As in {"jobs": [{...}, ...], "nodes": [{...}, ...]}, whose arrays are like sheets."""
    pairs = document if isinstance(document, Pairs) else ()
    return {k: v for k, v in pairs if isinstance(v, list) and v and isinstance(v[0], Pairs)}


def _records(document: Any, key: Column) -> list[Pairs]:
    size = key.names[0] if key.position is None else key.usual[0]
    if isinstance(document, list):
        return [_record(entry, size) for entry in document]
    if not isinstance(document, Pairs):
        raise PipelineError("the JSON is one value, not an array or an object")
    if document and all(isinstance(value, (list, Pairs)) for _, value in document):
        if _has(document, key) and not all(_is_record(value, key) for _, value in document):
            return _from_columns(document)
        if all(isinstance(value, Pairs) for _, value in document):
            return [_named(name, record) for name, record in document]
    if _has(document, key) and any(_is_word_or_list(value) for _, value in document):
        return [document]
    return [Pairs([("name", name), (size, value)]) for name, value in document]


def _is_record(value: Any, key: Column) -> bool:
    return isinstance(value, Pairs) and _has(value, key)


def _is_word_or_list(value: Any) -> bool:
    return isinstance(value, list) or (type(value) is str and not value[:1].isdigit())


def _record(entry: Any, size: str) -> Pairs:
    """An array may hold records, sizes alone, or pairs of a name and a size."""
    if isinstance(entry, Pairs):
        return entry
    if isinstance(entry, list) and len(entry) == 2 and type(entry[0]) is str:
        return Pairs([("name", entry[0]), (size, entry[1])])
    return Pairs([(size, entry)])


def _named(name: str, record: Pairs) -> Pairs:
    return Pairs([("key" if "name" in dict(record) else "name", name), *record])


def _from_columns(document: Pairs) -> list[Pairs]:
    """Lists of one length, or objects by row, which is how pandas writes a table."""
    if len({len(value) for _, value in document if isinstance(value, list)}) > 1:
        raise UsageError(
            "its lists differ in length, so it is no table; `cardfair import` reads an instance"
        )
    rows: dict[str, list[tuple[str, Any]]] = {}
    for name, column in document:
        for row, cell in column if isinstance(column, Pairs) else enumerate(column):
            rows.setdefault(str(row), []).append((name, cell))
    return list(map(Pairs, rows.values()))
