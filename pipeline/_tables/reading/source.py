"""An input file: its bytes, its encoding and its lines."""

import codecs
import gzip
import io
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from cardfair._interface import PADDING, UNDECODED, as_western, tidy
from pipeline._errors import PipelineError, UsageError
from pipeline._interrupts import remove_if_killed
from pipeline._tables.reading.limits import LONGEST_STREAM, LONGEST_TEXT, MIB, in_mib
from pipeline._tables.reading.messages import Notes, at, printable, quoted
from pipeline._tables.reading.survey import survey

PARQUET_MAGIC = b"PAR1"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_PACKING = re.compile(rb"BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf")
_JSON_START = re.compile(r'\{\s*["}]|\[\s*[{\[]')
_SURROGATE = re.compile("[\ud800-\udfff]")
# Western text has accents and signs one or two at a time. Other scripts do not, read as cp1252.
_WESTERN = "[À-ÿŒœŠšŽž€£§©®™°±µ²³¼½¾ªº¡¿«»‘’“”„´–—…·\xa0]{1,2}"


def is_undecoded(text: str) -> bool:
    return not text.isascii() and UNDECODED.search(text) is not None


def is_filler(line: str) -> bool:
    """Whether a line is blank, or a code fence that came along with pasted text."""
    line = line.strip(PADDING)
    return not line or line.startswith("```")


class Source:
    """A file that can be read several times. "-" is standard input; gzip is unpacked."""

    def __init__(self, path: str, encoding: str | None = None, note: Notes | None = None) -> None:
        self.name = "standard input" if path == "-" else printable(path)
        self.note = note or Notes()
        plain = Path("stdin" if path == "-" else path.removesuffix(".gz"))
        self.stem = os.fsencode(plain.stem).decode(errors="backslashreplace")
        self.suffix = plain.suffix.lower()
        self.path = path if path != "-" and os.path.isfile(path) else self._copy_of_stream(path)
        with open(self.path, "rb") as file:
            self._start = file.read(8)
        self.is_parquet = self._start.startswith(PARQUET_MAGIC)
        self.is_workbook = self._start.startswith(_WORKBOOK_MAGIC)
        if _OTHER_PACKING.match(self._start):
            raise UsageError(f"{self.name} is compressed, but not with gzip; unpack it first")
        self._encoding = encoding
        self._noted_code_page = False

    def _copy_of_stream(self, path: str) -> str:
        if path != "-" and (os.path.isdir(path) or not os.path.exists(path)):
            problem = "a folder, not a file" if os.path.isdir(path) else "no such file"
            raise UsageError(f"{self.name}: {problem}")
        self._copy = tempfile.NamedTemporaryFile()  # noqa: SIM115 - lives as long as this object
        remove_if_killed(self._copy.name)
        with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as stream:
            while block := stream.read(MIB):
                if self._copy.tell() + self._copy.write(block) > LONGEST_STREAM:
                    raise PipelineError(
                        f"{self.name} is longer than the limit of {in_mib(LONGEST_STREAM)} for a "
                        "pipe; save it as a file"
                    )
        self._copy.flush()
        return self._copy.name

    @cached_property
    def size(self) -> int:
        """Bytes of text, once unpacked. Text that is past the limits is refused here."""
        with self._unpacked() as (file, stored), at(self.name):
            return survey(file, stored)

    @property
    def is_json(self) -> bool:
        if self.is_parquet or self.is_workbook:
            return False
        named = self.suffix in (".json", ".jsonl", ".ndjson")
        return named or bool(_JSON_START.match(self.head().lstrip(PADDING)))

    @contextmanager
    def _unpacked(self) -> Iterator[tuple[BinaryIO, BinaryIO]]:
        """The bytes of the text, and the file that they come from."""
        try:
            with open(self.path, "rb") as stored:
                if self._start.startswith(b"\x1f\x8b"):
                    with gzip.open(stored) as unpacked:
                        yield cast(BinaryIO, unpacked), stored
                else:
                    yield stored, stored
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise PipelineError(f"{self.name}: damaged gzip file: {error}") from None

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        """The text, with every line ending in "\\n".

        Where nothing declares the encoding, bytes that are not UTF-8 stay undecoded until `text`
        meets them, so that a column which nobody reads cannot stop the work.
        """
        if not self.size:
            raise PipelineError(f"{self.name}: the file is empty")
        with self._unpacked() as (file, _):
            encoding = _marked_encoding(file.read(256)) or self._encoding
            file.seek(0)
            lenient = encoding is None or (encoding == "utf-8-sig" and not self._encoding)
            errors = "surrogateescape" if lenient else "strict"
            with io.TextIOWrapper(file, encoding or "utf-8", errors) as text:
                try:
                    yield text
                except UnicodeError:
                    raise self._undecodable(text) from None

    def _undecodable(self, text: io.TextIOWrapper) -> UsageError:
        text.seek(0)
        text.reconfigure(errors="replace")
        try:
            number = next((n for n, line in enumerate(text, 1) if "\ufffd" in line), 1)
        except UnicodeError:  # UTF-16 without its byte-order mark fails whatever the handler
            number = 1
        return UsageError(
            f"{self.place(number)}: not {text.encoding} text; the file is damaged, or needs "
            "another --encoding"
        )

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that hold something, with their numbers."""
        with self.open() as file:
            for number, line in enumerate(file, 1):
                if not is_filler(line):
                    yield number, line.strip(PADDING)

    def head(self) -> str:
        """The start of the text, enough to tell its layout."""
        with self.open() as file:
            head = file.read(1 << 18)
        if not head.strip(PADDING):
            raise PipelineError(f"{self.name}: the file is empty")
        return head

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}"

    def text(self, raw: str) -> str:
        """A name or an id from this file."""
        if len(raw) > LONGEST_TEXT:
            raise PipelineError(f"the text is longer than the limit of {LONGEST_TEXT:,} characters")
        return tidy(self.decoded(raw))

    def decoded(self, raw: str) -> str:
        """`raw` as it was typed. A guess at its code page is reported, once."""
        if raw.isascii() or not _SURROGATE.search(raw):
            return raw
        text = UNDECODED.sub(as_western, raw)
        if _SURROGATE.search(text):
            raise PipelineError(f"{quoted(text)} holds half of a Unicode character")
        if not all(re.fullmatch(_WESTERN, as_western(run)) for run in UNDECODED.finditer(raw)):
            raise UsageError(
                "the text is not UTF-8; name its code page with --encoding, such as cp1252, "
                "cp1251, gbk or shift_jis"
            )
        if not self._noted_code_page:
            self._noted_code_page = True
            self.note(
                f"{self.name} is not UTF-8, so {quoted(text)} was read as Windows-1252; "
                "if that looks wrong, give --encoding"
            )
        return text


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) // 4 > start[low::2].count(0):
            return encoding
    return None
