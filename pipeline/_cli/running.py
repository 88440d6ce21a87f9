"""What `run` and `submit` share: progress, and what is printed at the end."""

import argparse
import logging
import os
import sys
import time
from collections.abc import Callable
from datetime import timedelta

from pipeline._cli.run_flags import workflow_keys
from pipeline._cli.solve_flags import note_idle_limit
from pipeline._driver.workers import give_head_start
from pipeline._errors import DONE
from pipeline._files.alerts import alerts
from pipeline._outcomes import RunOutcome
from pipeline._summary.stored import read_summary
from pipeline._summary.text import format_summary
from pipeline._tables.progress import Progress, terminal_progress
from pipeline._wording import counted, plain
from pipeline._workflows.request import Request
from pipeline._workflows.workflow import Workflow

_NAMED = 10  # faults listed one by one


def run_workflow(workflow: Workflow, args: argparse.Namespace) -> int:
    workflow.override(workflow_keys(args))
    request = workflow.request(args.overwrite, args.repair)
    if args.dry_run:
        _print_plan(request)
        return DONE
    if args.quiet:
        for handler in logging.getLogger("cardfair").handlers:
            handler.addFilter(_is_urgent)
    note_idle_limit(args, request.settings.options.improve)
    if request.output.local and not os.path.exists(request.output.text):
        give_head_start(request.cluster)
    from pipeline._driver.run import run  # only now, since it loads pyarrow

    with terminal_progress(args.quiet) as progress:
        outcome = run(request, progress=_with_rate(progress))
    if not args.quiet:
        print(format_summary(read_summary(request.output)))
        added = f"Solved {counted(outcome.solved, 'instance')}" if outcome.solved else "Nothing new"
        print(f"\n{added}. Results and report.html are in {request.output}")
    _print_faults(outcome, request)
    return outcome.exit_code


def _is_urgent(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.ERROR or record.name == alerts.name


def _with_rate(show: Progress) -> Callable[[int, float], None]:
    began: list[float] = []

    def report(rows: int, done: float) -> None:
        began[:] = began or [time.monotonic()]
        seconds = max(time.monotonic() - began[0], 1e-3)
        rate = f"{rows / seconds:,.{int(rows < 100 * seconds)}f}/s"
        left = (
            f", {timedelta(seconds=round(seconds * (1 - done) / done))} left"
            if 0 < done < 1
            else ""
        )
        show(f"{rows:,} instances, {rate}{left}", done)

    return report


def _print_plan(request: Request) -> None:
    from pipeline._driver.run import dry_run

    plan = dry_run(request)
    lines = [("delete", f"the results of {name}") for name in plan.replaced]
    lines += [("solve", f"{name} ({reason})") for name, reason in plan.solve.items()]
    lines += [("skip", f"{name} (already solved)") for name in plan.skip]
    lines += [("prune" if request.prune else "keep", f"{name} (gone)") for name in plan.gone]
    lines += [("unreadable", f"{name}: {cause}") for name, cause in plan.unreadable.items()]
    for action, text in lines:
        print(f"{action:<10} {plain(text, 2000)}")
    print(f"Would solve {counted(len(plan.solve), 'file')} and skip {len(plan.skip):,}.")


def _print_faults(outcome: RunOutcome, request: Request) -> None:
    lines = [f"cannot read {name}: {cause}" for name, cause in outcome.unreadable.items()]
    if len(lines) > _NAMED:
        lines[_NAMED:] = [f"cannot read {counted(len(lines) - _NAMED, 'more file')}"]
    if outcome.new_invalid:
        lines.append(
            f"{counted(outcome.new_invalid, 'new invalid row')}; the causes are in the summary "
            f"and the error column of {request.output}"
        )
        for cause in read_summary(request.output)["invalid_causes"][:_NAMED]:
            lines.append("{source}, row {row}: {error}".format(**cause["examples"][0]))
    for line in lines:
        print(f"cardfair: {plain(line, 2000)}", file=sys.stderr)
