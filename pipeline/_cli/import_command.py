"""Convert files to a Parquet archive for `cardfair run`.

orlib, bpp, csp, esicup  bin-packing benchmarks; m is --knapsacks, else the file's best-known
                         number of bins, else total size / capacity, rounded up;
                         with --goal fewest, --knapsacks or none
mkp, kp                  knapsack benchmarks; their profits are kept as values
jsonl, csv               one instance a line, with its sizes in a list
long                     any table with one item a row; needs --group-by or --runs-of
"""

import argparse
from collections.abc import Iterator

from cardfair._interface import GOALS
from pipeline._cli import table_flags, targets
from pipeline._cli.grouping_flags import add_grouping_flags, grouping
from pipeline._errors import DONE, UsageError
from pipeline._tables.importers.instance import FORMATS, Instance, Remarks
from pipeline._tables.plans.target import shown_path
from pipeline._tables.progress import Progress, terminal_progress
from pipeline._tables.reading.files import input_files
from pipeline._tables.reading.messages import printable, show
from pipeline._wording import counted

EXAMPLE = """cardfair import binpack*.txt -o falkenauer.parquet --format orlib
  cardfair import trace.csv -o batches.parquet --size-column ContextTokens --runs-of 256 \\
      --knapsacks 8 --capacity 16384"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a file or a folder; - is standard input")
    add("-o", "--output", required=True, metavar="ARCHIVE", help="the Parquet file to write")
    add("--format", choices=FORMATS, help="the format of all the files (default: detected)")
    add("--goal", choices=GOALS, help="that of the run; fewest needs no number of knapsacks")
    add_grouping_flags(parser)
    table_flags.add_table_flags(parser)


def main(args: argparse.Namespace) -> int:
    from pipeline._tables.importers.archive import write_archive, write_columns
    from pipeline._tables.importers.formats import read_instances
    from pipeline._tables.importers.long_table import LongImport
    from pipeline._tables.reading.inputs import Inputs

    reading, groups, remarks = table_flags.reading(args), grouping(args), Remarks()
    if any(groups) and args.format not in (None, "long", "csv", "jsonl"):
        raise UsageError(f"--group-by and --runs-of are for tables, not for --format {args.format}")
    files = input_files(args.files)
    targets.refuse_overwriting(args.output, [*files, reading.knapsack_file])
    targets.refuse_unless_parquet(args.output)
    with terminal_progress() as progress:
        if any(groups):
            tables = Inputs(files, reading, groups.by, runs=bool(groups.runs_of))
            columns = LongImport(tables, len(files), groups, remarks, progress).columns()
            written = write_columns(columns, args.output)
        else:
            instances = read_instances(files, args.format, reading, remarks)
            written = write_archive(_watched(instances, progress), args.output)
    lines = [
        f"Wrote {counted(written.instances, 'instance')} with {counted(written.items, 'item')} "
        f"to {shown_path(args.output)}",
        *(f"  {counted(count, 'instance')}: {remark}" for remark, count in remarks.items()),
    ]
    show("".join(f"{printable(line)}\n" for line in lines))
    return DONE


def _watched(instances: Iterator[Instance], progress: Progress) -> Iterator[Instance]:
    for count, instance in enumerate(instances, 1):
        progress(f"Read {count:,} instances", None)
        yield instance
    progress("Writing", None)
