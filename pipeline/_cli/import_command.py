"""Convert files to a Parquet archive for `cardfair run`.

orlib, bpp, csp, esicup  bin-packing benchmarks; m is --knapsacks, else the file's best-known
                         number of bins, else total size / capacity, rounded up
mkp                      multiple-knapsack benchmarks; profits are ignored
jsonl, csv               one instance a line, with its sizes in a list
long                     CSV or Parquet with one item a row; needs --group-by or --runs-of
"""

import argparse

from pipeline._cli import table_flags, targets
from pipeline._errors import DONE, UsageError
from pipeline._files.credentials import redact
from pipeline._tables.importers.formats import input_files, read_instances
from pipeline._tables.importers.request import FORMATS, ID, Remarks, Request
from pipeline._tables.reading.messages import printable, show
from pipeline._tables.reading.table import CAPACITY, COUNT, SIZE
from pipeline._wording import counted

EXAMPLE = """cardfair import binpack*.txt -o falkenauer.parquet --format orlib
  cardfair import trace.csv -o batches.parquet --size-column ContextTokens --runs-of 256 \\
      --knapsacks 8 --capacity 16384"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a file or a folder; - is standard input")
    add("-o", "--output", required=True, metavar="ARCHIVE", help="the Parquet file to write")
    add("--format", choices=FORMATS, help="the format of all the files (default: detected)")
    long = parser.add_argument_group("tables with one item a row").add_mutually_exclusive_group()
    long.add_argument("--group-by", metavar="NAME", help="the column that names a row's instance")
    long.add_argument(
        "--runs-of",
        type=table_flags.positive_count,
        metavar="N",
        help="make an instance of every N rows; a shorter last run is kept",
    )
    table_flags.add_knapsack_flags(parser)
    table_flags.add_reading_flags(parser).add_argument(
        ID.flag,
        metavar="NAME",
        help="the column of instance ids in jsonl, csv or --knapsack-file (default: instance_id)",
    )


def main(args: argparse.Namespace) -> int:
    from pipeline._tables.importers.archive import write_archive

    request, files, remarks = _request(args), input_files(args.files), Remarks()
    targets.refuse_overwriting(args.output, [*files, args.knapsack_file])
    targets.refuse_unless_parquet(args.output)
    written = write_archive(read_instances(files, request, remarks), args.output)
    lines = [
        f"Wrote {counted(written.instances, 'instance')} with {counted(written.items, 'item')} "
        f"to {_without_secrets(args.output)}",
        *(f"  {counted(count, 'instance')}: {remark}" for remark, count in remarks.items()),
    ]
    show("".join(f"{printable(line)}\n" for line in lines))
    return DONE


def _request(args: argparse.Namespace) -> Request:
    capacity = table_flags.capacity_in_flag(args)
    request = Request(
        format=args.format,
        reading=table_flags.reading(args),
        id_column=ID.named(args.id_column),
        size_column=SIZE.named(args.size_column),
        capacity_column=CAPACITY.named(args.capacity_column),
        m_column=COUNT.named(args.m_column),
        group_by=args.group_by,
        runs_of=args.runs_of,
        m=args.knapsacks,
        capacity=capacity,
        knapsacks=table_flags.knapsacks_in_flags(args, capacity),
        knapsack_file=args.knapsack_file,
    )
    if request.is_long and args.format not in (None, "long", "csv"):
        raise UsageError(f"--group-by and --runs-of are for tables, not for --format {args.format}")
    return request


def _without_secrets(output: str) -> str:
    return redact(output).partition("?")[0] if "://" in output else output
