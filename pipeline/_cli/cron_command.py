"""Print a crontab line that runs a workflow on its schedule. Your crontab is not touched."""

import argparse

from pipeline._errors import DONE, UsageError
from pipeline._workflows.cron import crontab_line
from pipeline._workflows.workflow import read_workflow

EXAMPLE = "cardfair cron workflows/nightly.toml"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("workflow", metavar="WORKFLOW.toml")
    parser.add_argument("--schedule", "--cron", help="instead of the file's, such as '30 2 * * *'")


def main(args: argparse.Namespace) -> int:
    workflow = read_workflow(args.workflow)
    schedule = args.schedule or workflow.section("schedule").get("cron")
    if not schedule:
        raise UsageError(
            f'{args.workflow} has no schedule; add cron = "30 2 * * *" under [schedule]'
        )
    print(crontab_line(args.workflow, schedule))
    return DONE
