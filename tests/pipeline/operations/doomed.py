"""A driver that kills itself. Each such process imports this module, so it is kept small."""

import itertools
import os
import re
import signal
import sys

from distributed import Client

import pipeline


def run_until_step(step, address, archive, output, options):
    """Run, and die by SIGKILL just before the given rename or removal in the output."""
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
