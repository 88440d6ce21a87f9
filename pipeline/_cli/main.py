"""Parse the command line, run the command, and turn failures into exit codes.

A command's module has `EXAMPLE`, `configure(parser)` and `main(args) -> exit code`; its docstring
is its description. Only the chosen command's module is imported, and it imports heavy libraries
inside `main`, which keeps `--help` quick.
"""

import argparse
import gc
import importlib
import io
import logging
import os
import sys
from typing import Any

from cardfair import InvalidInstance, __version__
from pipeline._errors import BAD_USAGE, FAILED, PipelineError
from pipeline._interrupts import stop_on_signals

COMMANDS = {
    "solve": "solve one instance and print who gets what",
    "assign": "give a table back with a knapsack on every row",
    "import": "convert tables and benchmark files to an archive",
    "generate": "write a seeded archive of random instances",
    "run": "solve an archive",
    "submit": "solve an archive as a workflow file describes",
    "cron": "print a crontab line for a workflow",
    "status": "say whether a run is going and how the last one ended",
    "summary": "print the summary of an output",
    "show": "print one stored result",
    "export": "write the plan of an output, one row an item",
    "verify": "recheck stored results against their inputs",
    "compile": "compile the whole solver now, so that no later work waits",
}


class _LastWins(argparse.Action):
    """A plain flag. Given twice, it says which value it drops, where argparse would not."""

    def __call__(
        self, parser: Any, namespace: Any, values: Any, option_string: str | None = None
    ) -> None:
        given = vars(namespace).setdefault("_given", {})
        if option_string and (dropped := given.get(self.dest, values)) != values:
            from pipeline._tables.plans.target import shown_path  # a URL may hold a secret

            shown = shown_path(str(dropped))
            print(
                f"{option_string} takes one value, so the earlier {shown!r} was dropped",
                file=sys.stderr,
            )
        given[self.dest] = values
        setattr(namespace, self.dest, values)


def _parser(argv: list[str]) -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="cardfair",
        description="Share sized items among knapsacks so that the worst-off gets the most.",
        epilog="example:\n  cardfair solve --sizes 1,1,3,3,4,8 --capacities 10,10\n\n"
        "exit codes: 0 done, 1 failed, 2 bad usage, 3 done but some input was bad, 4 output busy",
        formatter_class=layout,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cardfair {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, formatter_class=layout, allow_abbrev=False
        )
        if argv[:1] == [name]:
            module = importlib.import_module(f"pipeline._cli.{name}_command")
            command.description = module.__doc__
            command.epilog = f"example:\n  {module.EXAMPLE}"
            command.set_defaults(main=module.main)
            command.register("action", None, _LastWins)
            module.configure(command)
    return parser


def main(argv: list[str]) -> int:
    try:
        args = _parser(argv).parse_args(argv)
        return int(args.main(args))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except (PipelineError, InvalidInstance, OSError) as error:
        print(f"cardfair: {error}", file=sys.stderr)
        return (
            BAD_USAGE if isinstance(error, InvalidInstance) else getattr(error, "exit_code", FAILED)
        )
    except MemoryError:
        print("cardfair: out of memory", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("cardfair: interrupted", file=sys.stderr)
        return FAILED


def console() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log, screen = logging.getLogger("cardfair"), logging.StreamHandler()
    log.setLevel(logging.DEBUG)  # for the log that a run keeps in its output
    screen.setLevel(logging.INFO)
    log.addHandler(screen)
    log.propagate = False
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin when NumPy loads
    gc.set_threshold(100_000)  # imports make many objects and little garbage
    stop_on_signals(patient=sys.argv[1:2] in (["run"], ["submit"], ["verify"]))
    code = main(sys.argv[1:])
    gc.freeze()  # collecting Numba's and Dask's objects at exit would take a fifth of a second
    sys.exit(code)
