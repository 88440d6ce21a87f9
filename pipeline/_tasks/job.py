"""What all the tasks of one run share."""

from typing import NamedTuple

from pipeline._settings import Settings
from pipeline._store.layout import Layout


class Job(NamedTuple):
    layout: Layout
    settings: Settings
