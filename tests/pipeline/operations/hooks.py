"""Faults on cue. Dask preloads this file in each worker, and a test steers it through a folder."""

import contextlib
import json
import os
import signal
import time
from pathlib import Path

VARIABLE = "CARDFAIR_TEST_CUES"


class Cues:
    def __init__(self, folder):
        self.folder = Path(folder)

    def environment(self):
        return {
            VARIABLE: str(self.folder),
            "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([__file__]),
        }

    def options(self):
        """The same for a LocalCluster."""
        return {"env": {VARIABLE: str(self.folder)}, "preload": [__file__]}

    def clear(self):
        for file in self.folder.iterdir():
            file.unlink()

    def hold(self, source):
        """Tasks wait until `release` if they have rows of `source`, or it is their process id."""
        (self.folder / f"hold {source}").touch()

    def release(self, source):
        (self.folder / f"hold {source}").unlink()

    def poison(self, source, *rows):
        """A task with one of these rows kills its worker."""
        for row in rows:
            (self.folder / f"poison {source} {row}").touch()

    def poison_reading(self):
        """The poisoned rows also kill a worker that only reads them."""
        (self.folder / "reading").touch()

    def repeat(self):
        """Every task runs twice."""
        (self.folder / "repeat").touch()

    def note(self, event, spans):
        with open(self.folder / event, "a") as file:
            file.write(json.dumps([os.getpid(), [span.source.name for span in spans]]) + "\n")

    def workers(self, event, source):
        """The process id for each task of `source` that has "begun" or "ended"."""
        with contextlib.suppress(FileNotFoundError):
            notes = map(json.loads, (self.folder / event).read_text().split("\n")[:-1])
            return [pid for pid, sources in notes if source in sources]
        return []

    def obey(self, span):
        name = span.source.name
        while any((self.folder / f"hold {what}").exists() for what in (name, os.getpid())):
            time.sleep(0.02)
        for file in self.folder.glob(f"poison {name} *"):
            if span.start <= int(file.name.split()[-1]) < (span.stop or float("inf")):
                os.kill(os.getpid(), signal.SIGKILL)


def dask_setup(worker):
    from pipeline._worker import probe, solve

    cues, real = Cues(os.environ[VARIABLE]), solve.solve_spans

    def solve_spans(job, spans):
        cues.note("begun", spans)
        for span in spans:
            cues.obey(span)
        if (cues.folder / "repeat").exists():
            real(job, spans)
        solved = real(job, spans)
        cues.note("ended", spans)
        return solved

    def read_only(job, span, real=probe.read_only):
        if (cues.folder / "reading").exists():
            cues.obey(span)
        real(job, span)

    solve.solve_spans, probe.read_only = solve_spans, read_only
