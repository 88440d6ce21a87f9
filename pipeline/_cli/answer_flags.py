"""The flags that choose the form of one answer, and the printing of it."""

import argparse
import os

from pipeline._cli.targets import start_of
from pipeline._errors import UsageError
from pipeline._tables.answer.data import as_csv, as_json
from pipeline._tables.answer.packing import Packing
from pipeline._tables.answer.words import as_words
from pipeline._tables.reading.messages import printable, show
from pipeline._tables.reading.source import PARQUET_MAGIC

_FORMS = {"words": as_words, "json": as_json, "csv": as_csv}
_ENDINGS = {"": "words", ".txt": "words", ".json": "json", ".csv": "csv"}
_PLANS = dict.fromkeys((".xls", ".xlsx", ".ods"), "a workbook") | {".parquet": "Parquet"}


def add_answer_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the answer")
    forms = group.add_mutually_exclusive_group()
    for form, purpose in (("json", "one JSON object"), ("csv", "CSV, one row an item")):
        forms.add_argument(
            f"--{form}", dest="answer_form", action="store_const", const=form, help=purpose
        )
    group.add_argument(
        "-o",
        dest="answer_file",
        metavar="FILE",
        help="write it to FILE; its ending, .txt, .json or .csv, chooses the form",
    )


def answer_form(args: argparse.Namespace) -> str:
    """From its flag, or else from the ending of -o, which must be one that we know."""
    ending = os.path.splitext(args.answer_file or "")[1].lower()
    if ending in _PLANS:
        raise UsageError(
            f"-o cannot write {_PLANS[ending]} here, and it was left alone; cardfair assign and "
            "export can, and a .csv file opens in any spreadsheet"
        )
    if not args.answer_form and ending not in _ENDINGS:
        raise UsageError(f"-o does not know the ending {ending!r}; use .txt, .json or .csv")
    return str(args.answer_form or _ENDINGS[ending])


def print_answer(args: argparse.Namespace, packing: Packing) -> None:
    path, form = args.answer_file, answer_form(args)
    lines = _FORMS[form](packing)
    text = "".join(f"{line}\n" for line in lines)
    if path in (None, "-"):
        show(text)
        return

    from pipeline._files.atomic import atomic_write

    if start_of(path) == PARQUET_MAGIC:
        raise UsageError(f"{printable(path)} is a Parquet file; it was left alone")
    # Excel reads a CSV file as UTF-8 only if it begins with a byte-order mark.
    marked = form == "csv" and not text.isascii()
    with atomic_write(path) as file:
        file.write(text.encode("utf-8-sig" if marked else "utf-8"))
