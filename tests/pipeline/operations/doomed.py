"""A driver that kills itself. Each is forked from a process that has imported this module."""

import itertools
import multiprocessing
import os
import re
import signal
import sys

from distributed import Client

import pipeline
import pipeline._cluster.executor
import pipeline._driver.run
from pipeline._summary import render

render.prepare()


def run_until_step(step, address, archive, output, options):
    """Run, and die by SIGKILL just before the given rename or removal in the output.

    Returns the exit code.
    """
    driver = multiprocessing.get_context("fork").Process(
        target=_run, args=(step, address, archive, output, options)
    )
    driver.start()
    driver.join()
    return driver.exitcode


def _run(step, address, archive, output, options):
    steps = itertools.count()

    def hook(event, arguments):
        if event in ("os.rename", "os.remove"):
            path = str(arguments[0])
            counts = path.startswith(str(output)) and not re.search("_cardfair/(runs|logs)/", path)
            if counts and os.path.exists(path) and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)
    with Client(address) as client:
        pipeline.run(archive, output, client=client, **options)
