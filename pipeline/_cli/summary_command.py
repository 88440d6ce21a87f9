"""Print the summary of an output: counts, ratios beside their guarantees, and invalid rows."""

import argparse
import sys

from pipeline._errors import DONE

EXAMPLE = "cardfair summary out/demo"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUTPUT", help="the output folder or URL of a run")
    shape = parser.add_mutually_exclusive_group()
    shape.add_argument("--json", action="store_true", help="print summary.json itself")
    shape.add_argument(
        "--full", action="store_true", help="list every k, cause and unreadable file"
    )


def main(args: argparse.Namespace) -> int:
    from pipeline._files.location import Location
    from pipeline._summary.document import to_json
    from pipeline._summary.stored import read_summary
    from pipeline._summary.text import format_summary

    summary = read_summary(Location(args.output))
    text = to_json(summary).decode() if args.json else format_summary(summary, args.full) + "\n"
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    return DONE
