"""The columns of a result part."""

import pyarrow as pa

from cardfair._interface import result_schema
from pipeline._workflows.settings import Settings


def part_schema(settings: Settings) -> pa.Schema:
    """An output keeps the columns that it began with, as readers need one schema in a dataset."""
    schema = result_schema(settings.options)
    return schema.remove(schema.get_field_index("packed")) if settings.version == 1 else schema
