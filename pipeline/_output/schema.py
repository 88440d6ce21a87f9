"""The columns of a result part."""

import pyarrow as pa

from cardfair._interface import result_schema
from pipeline._workflows.settings import Settings

# The format version in which each later column came.
_SINCE = {"packed": 2} | dict.fromkeys(("cost", "lower_bound", "most_packed", "unproven"), 3)


def part_schema(settings: Settings) -> pa.Schema:
    """An output keeps the columns that it began with, as readers need one schema in a dataset."""
    schema = result_schema(settings.options)
    return pa.schema(field for field in schema if _SINCE.get(field.name, 1) <= settings.version)
