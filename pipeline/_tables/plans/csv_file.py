"""A plan as delimited text that a spreadsheet opens without running anything in it."""

import codecs
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from pipeline._tables.plans.cells import TEXT, as_bytes, as_text, by_kind, is_number, joined
from pipeline._tables.plans.page import Dialect, Page
from pipeline._tables.reading.messages import note
from pipeline._wording import counted

_FORMULA = r'^[\s"]*[-=+@＝＋－＠]'
# A signed number, amount or time, or a dash that stands for nothing, is no formula.
_HARMLESS = (
    r"^\s*(-+|[-+]\s?[$€£]?[0-9.,][0-9.,:'’\s\x{a0}\x{202f}]*([eE][-+]?[0-9]+)?[%°$€£\pL]*)\s*$"
)
# A spreadsheet that expects another separator starts a new cell there, whatever the quoting.
_INNER_FORMULA = r'([,;\t\r\n])([\s"]*(?:[=＝]|[-+@＋－＠][^,;]*[(|!]))'


def write_csv(pages: Iterable[Page], file: BinaryIO, dialect: Dialect) -> None:
    """Excel reads UTF-8 only behind a byte-order mark, but other programs trip over one. So it is
    written only where the text needs it, which is known at the end."""
    with tempfile.TemporaryFile() as spool:
        is_ascii = True
        for lines in csv_lines(pages, dialect):
            is_ascii = is_ascii and lines.isascii()
            spool.write(lines)
        spool.seek(0)
        file.write(b"" if is_ascii else codecs.BOM_UTF8)
        shutil.copyfileobj(spool, file)


def csv_lines(pages: Iterable[Page], dialect: Dialect) -> Iterator[bytes]:
    lines = _Lines(dialect)
    for number, page in enumerate(pages):
        if not number:
            yield lines.of([pa.array([name], TEXT) for name in page.rows.column_names])
        for batch in page.batches():
            yield lines.of(batch.columns)
    if lines.defused:
        note(
            f"an apostrophe was put into {counted(lines.defused, 'cell')} that a spreadsheet would "
            "run as a formula; the other formats keep such text as it is"
        )


class _Lines:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        # Other programs' usual separators are quoted too, unless they may be a decimal mark.
        special = re.escape(dialect.separator) + (";" if dialect.separator == "," else "")
        self._needs_quotes = rf'["\r\n{special}]' + ("|^$" if dialect.separator == " " else "")
        self.defused = 0

    def of(self, columns: list[pa.Array]) -> bytes:
        cells = joined(*map(self._cells, columns), between=self._dialect.separator)
        return bytes(as_bytes(joined(cells, "\n")))

    def _cells(self, column: pa.Array) -> pa.Array:
        text = by_kind(column, self._texts).fill_null("")
        special = pc.match_substring_regex(text, self._needs_quotes)
        if not special.true_count:
            return text
        return pc.if_else(special, joined('"', pc.replace_substring(text, '"', '""'), '"'), text)

    def _texts(self, column: pa.Array) -> pa.Array:
        text, mark = as_text(column), self._dialect.mark
        if not is_number(column.type):
            return self._without_formulas(text)
        return text if mark == "." else pc.replace_substring(text, ".", mark)

    def _without_formulas(self, text: pa.Array) -> pa.Array:
        suspect = pc.match_substring_regex(text, f"{_FORMULA}|{_INNER_FORMULA}").fill_null(False)
        if not suspect.true_count:
            return text
        before = text.filter(suspect)
        starts = pc.and_not(
            pc.match_substring_regex(before, _FORMULA), pc.match_substring_regex(before, _HARMLESS)
        )
        after = pc.replace_substring_regex(before, _INNER_FORMULA, r"\1'\2")
        after = pc.if_else(starts, joined("'", after), after)
        self.defused += pc.not_equal(before, after).true_count
        return pc.replace_with_mask(text, suspect, after)
