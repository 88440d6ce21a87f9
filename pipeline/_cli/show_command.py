"""Print one stored result: what each knapsack gets, what is left out, and whether that is the best.

The sizes come from the archive that was solved, so it must still be there.
"""

import argparse

from pipeline._cli.answer_flags import add_answer_flags, answer_form, print_answer
from pipeline._cli.run_flags import add_moved_input_flag
from pipeline._errors import DONE
from pipeline._files.location import Location

EXAMPLE = "cardfair show out/sample mixed-1-0"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUTPUT", help="the output folder or URL of a run")
    parser.add_argument("instance_id", metavar="INSTANCE_ID", help="its id in the results")
    add_moved_input_flag(parser)
    group = parser.add_argument_group("if several instances have that id")
    group.add_argument("--source", metavar="FILE", help="its file, as the results name it")
    group.add_argument("--row", type=int, metavar="N", help="its row in that file, from 0")
    add_answer_flags(parser)


def main(args: argparse.Namespace) -> int:
    from pipeline._tables.answer.lookup import look_up

    answer_form(args)
    root = Location(args.input) if args.input else None
    stored = look_up(Location(args.output), args.instance_id, args.source, args.row, root)
    print_answer(args, stored)
    return DONE
