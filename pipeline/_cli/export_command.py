"""Write the plan of a whole output: instance_id, item, size and knapsack, one row an item.

Items and knapsacks go by their names, or else by their numbers from 1; an item left out has no
knapsack. Sizes and names come from the archive that was solved, so it must still be there.
"""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from pipeline._cli import targets
from pipeline._cli.run_flags import add_moved_input_flag
from pipeline._errors import BAD_INPUT, DONE, UsageError
from pipeline._files.location import Location
from pipeline._output.layout import STATE, SUMMARY_FILES, Layout
from pipeline._output.record import latest_records
from pipeline._tables.progress import terminal_progress
from pipeline._tables.reading.files import is_data
from pipeline._wording import counted

EXAMPLE = "cardfair export out/sample -o plan.xlsx"

_NAMED = 10  # omissions listed one by one


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUTPUT", help="the output folder or URL of a run")
    targets.add_plan_flag(parser)
    add_moved_input_flag(parser)


def main(args: argparse.Namespace) -> int:
    from pipeline._tables.plans.export import Export
    from pipeline._tables.plans.stored import StoredResults

    target, output = targets.plan_in_flag(args, []), Location(args.output)
    stored = StoredResults(output, Location(args.input) if args.input else None)
    if target.path:
        inputs = [source.location for source in stored.sources.values()]
        _refuse_among_results(target.path, output, inputs)
        if target.ending == "parquet":
            _refuse_in_archive(Location(target.path), output, stored.root, inputs)
    with terminal_progress() as progress:
        counts = Export(stored, target, progress).write()
    targets.report(target, counts.rows, counts.in_words("instance"))
    omissions = stored.omissions
    if len(omissions) > _NAMED:
        omissions[_NAMED:] = [counted(len(omissions) - _NAMED, "more file")]
    for omission in omissions:
        print(f"cardfair: not in the plan: {omission}", file=sys.stderr)
    return BAD_INPUT if omissions else DONE


def _refuse_among_results(plan: str, output: Location, inputs: Iterable[Location]) -> None:
    place = Location(plan)
    if any(place.real == file.real for file in inputs):
        raise UsageError(f"{place} is also an input; give -o another name")
    ours = (output.join(name).real for name in ("results", STATE, *SUMMARY_FILES))
    if any(f"{place.real}/".startswith(f"{own}/") for own in ours):
        raise UsageError(f"{place} would be among the output's own files; give -o another name")


def _refuse_in_archive(
    plan: Location, output: Location, root: Location, inputs: list[Location]
) -> None:
    """The next run would take the plan for a file of the archive, unless INPUT was one file."""
    given = [str(record.get("input")) for record in latest_records(Layout(output), 1)]
    if {Path(text).name for text in given} & {file.name for file in inputs} or output.holds(plan):
        return
    if root.holds(plan) and is_data(Path(plan.real).relative_to(root.real)):
        raise UsageError(
            f"{plan} would be read as part of the archive in {root}; write it elsewhere"
        )
