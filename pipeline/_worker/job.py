"""What all the tasks of one run share."""

from typing import NamedTuple

from pipeline._output.layout import Layout
from pipeline._workflows.settings import Settings

# Weights count numbers: about the items, and a few more for each row.
PARTITION_WEIGHT = 12 << 20


class Job(NamedTuple):
    layout: Layout
    settings: Settings
