"""Say whether a run is going on an output, how far it is, and how the last one ended."""

import argparse
import json
from typing import Any

from pipeline._errors import DONE
from pipeline._files.location import Location
from pipeline._output.holder import describe
from pipeline._output.layout import Layout
from pipeline._output.lock import lock_for
from pipeline._output.record import latest_records
from pipeline._wording import counted, plain

EXAMPLE = "cardfair status out/demo"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUTPUT", help="the output folder or URL of a run")
    parser.add_argument("--json", action="store_true", help="print the records of the runs")


def main(args: argparse.Namespace) -> int:
    layout = Layout(Location(args.output))
    layout.require()
    holder, records = _look(layout)
    current = holder
    if holder and records and records[0]["run"] == holder["run"]:
        current = records.pop(0)
    last = records[0] if records else None
    if last and last["state"] == "running":
        last["state"] = "died"
    if args.json:
        print(
            json.dumps({"running": holder is not None, "current": current, "last": last}, indent=2)
        )
        return DONE
    if current is None:
        print("No run is going.")
    else:
        print(f"Running: {describe(current)}; {_progress(current)}.")
    if last:
        print(f"Last run: started {last['started']}, {plain(_ending(last), 2000)}.")
        if (log := layout.logs.join(f"{last['run']}.log")).stat():
            print(f"Its log: {log}")
    return DONE


def _look(layout: Layout) -> tuple[dict[str, Any] | None, list[dict[str, Any]]]:
    """The holder and the last records, at one moment: a run may begin or end between the reads."""
    lock = lock_for(layout)
    holder = lock.holder()
    while True:
        records = latest_records(layout, 2)
        before, holder = holder, lock.holder()
        if holder == before:
            return holder, records


def _progress(record: dict[str, Any]) -> str:
    return (
        f"{record.get('done', 0):.0%} done, {counted(record.get('solved', 0), 'instance')} solved"
    )


def _ending(record: dict[str, Any]) -> str:
    state = record["state"]
    if state == "died":
        return f"died after {record['saved']} with {_progress(record)}; run it again to resume"
    ending = f"{state} at {record['ended']} with exit code {record['exit_code']}"
    if state == "done":
        return (
            f"{ending}: {counted(record['solved'], 'instance')} solved, "
            f"{record['new_invalid']:,} invalid, {counted(record['unreadable'], 'unreadable file')}"
        )
    return f"{ending}: {record.get('error') or _progress(record)}"
