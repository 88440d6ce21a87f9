"""Solve what OUTPUT still lacks of an archive, and write the summary and the report."""

import argparse

from pipeline._cli.run_flags import add_run_flags

EXAMPLE = "cardfair run data/sample.parquet out/sample --workers 2"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a Parquet file, folder, glob or URL")
    parser.add_argument("output", metavar="OUTPUT", help="a folder or URL")
    add_run_flags(parser)


def main(args: argparse.Namespace) -> int:
    from pipeline._cli.running import run_workflow
    from pipeline._workflows.workflow import Workflow

    return run_workflow(Workflow({"input": args.input, "output": args.output}), args)
