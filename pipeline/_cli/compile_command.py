"""Compile the whole solver now, on all cores, so that no later work waits for it.

The code goes into the cache, under $CARDFAIR_CACHE_DIR if that is set. The folder may then be
moved or made read-only. It serves any installation of this release with the same versions of
Python, Numba and NumPy, for you, or for every user if it belongs to root.
"""

import argparse
from functools import partial

from pipeline._errors import DONE, PipelineError

EXAMPLE = "CARDFAIR_CACHE_DIR=/opt/cache cardfair compile --portable"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--portable",
        action="store_true",
        help="for any processor of this architecture, at some cost in speed",
    )


def main(args: argparse.Namespace) -> int:
    from cardfair._interface import CompilerFailed, cache_folder, compile_all
    from pipeline._tables.progress import terminal_progress

    try:
        with terminal_progress() as progress:
            compiled, kernels = compile_all(args.portable, partial(progress, "The solver"))
    except CompilerFailed as fault:
        raise PipelineError(str(fault)) from None
    if compiled:
        print(f"Compiled {compiled} of {kernels} kernels into {cache_folder()}.")
    else:
        print(f"All {kernels} kernels are in the cache already.")
    return DONE
