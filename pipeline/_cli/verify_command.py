"""Recheck the stored results against their inputs: feasibility, values, every row exactly once."""

import argparse

from pipeline._cli.run_flags import add_cluster_flags, add_moved_input_flag, cluster_settings
from pipeline._files.location import Location
from pipeline._wording import counted, plain
from pipeline._workflows.settings import Cluster

EXAMPLE = "cardfair verify out/demo"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUTPUT", help="the output folder or URL of a run")
    add_moved_input_flag(parser)
    add_cluster_flags(parser)


def main(args: argparse.Namespace) -> int:
    from pipeline._driver.verify import verify

    root = Location(args.input) if args.input else None
    found = verify(Location(args.output), root, Cluster(**cluster_settings(args)), None)
    for fault in found.faults:
        print(plain(fault, 2000))
    if found.gone:
        print(
            f"Gone, so checked only for damage: {counted(len(found.gone), 'input file')}, such as "
            f"{plain(found.gone[0])}. If the archive has moved, give its folder with --input."
        )
    verdict = "no faults."
    if found.faults:
        verdict = f"{counted(len(found.faults), 'fault')}. Run again with --repair to mend them."
    print(f"Checked {counted(found.checked, 'row')} against the inputs: {verdict}")
    return found.exit_code
