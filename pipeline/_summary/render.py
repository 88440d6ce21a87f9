"""The three summary files."""

from typing import Any

from pipeline._summary.tally import Tally


def prepare() -> None:
    """Load what `render` needs, for a caller that has time now and will have none then."""
    from pipeline._summary import flat_table, report  # noqa: F401

    report.prepare()


def render(
    tally: Tally, settings: dict[str, Any], unreadable: dict[str, str], source: str = ""
) -> dict[str, bytes]:
    """The contents of the summary files by name; the same arguments give the same bytes.

    `unreadable` maps each input file that could not be read to the cause.
    `source` names the input.
    """
    # Imported here so that merging tallies needs neither pyarrow nor Jinja.
    from pipeline._summary.document import summarise, to_json
    from pipeline._summary.flat_table import to_parquet
    from pipeline._summary.report import to_html

    summary = summarise(tally, settings, unreadable)
    return {
        "summary.json": to_json(summary),
        "summary.parquet": to_parquet(summary),
        "report.html": to_html(summary, tally, source),
    }
