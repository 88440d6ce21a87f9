"""The contents of report.html."""

from html import escape
from typing import Any

from pipeline._summary.tally import Tally
from pipeline._summary.text import format_summary


def to_html(summary: dict[str, Any], tally: Tally) -> bytes:
    page = '<!doctype html><meta charset="utf-8"><title>cardfair report</title><pre>{}</pre>'
    return page.format(escape(format_summary(summary))).encode()
