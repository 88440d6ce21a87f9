"""Do the run that a workflow file describes. Flags override the file."""

import argparse

from pipeline._cli.run_flags import add_run_flags

EXAMPLE = "cardfair submit workflows/demo.toml --dry-run"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("workflow", metavar="WORKFLOW.toml")
    parser.add_argument("--input", help="instead of the file's input")
    parser.add_argument("--output", help="instead of the file's output")
    add_run_flags(parser)


def main(args: argparse.Namespace) -> int:
    from pipeline._cli.running import run_workflow
    from pipeline._workflows.workflow import read_workflow

    workflow = read_workflow(args.workflow)
    workflow.override({"input": args.input, "output": args.output})
    return run_workflow(workflow, args)
