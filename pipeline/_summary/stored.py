"""Read an output's summary.json."""

import json
from typing import Any

from pipeline._errors import PipelineError, UsageError
from pipeline._files.location import Location
from pipeline._summary.document import FORMAT_VERSION, to_json
from pipeline._summary.text import format_summary


def read_summary(output: Location) -> dict[str, Any]:
    """The summary, checked to be one that this version can print."""
    path = output.join("summary.json")
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise UsageError(
            f"{output} has no summary.json: give the output folder of a finished run; "
            "cardfair status says how far a run is"
        ) from None
    try:
        summary = json.loads(content)
        if (version := summary["format_version"]) > FORMAT_VERSION:
            raise UsageError(
                f"{path} has format version {version}, and this cardfair reads up to "
                f"{FORMAT_VERSION}: upgrade cardfair"
            )
        # Printing reads every field, so it finds any that is missing or of the wrong type.
        format_summary(summary, full=True)
        to_json(summary)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise PipelineError(
            f"{path} is damaged or is not a cardfair summary: run the solve again to rewrite it"
        ) from error
    return summary
