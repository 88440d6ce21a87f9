"""The contents of report.html: one file with no scripts, whose size has a fixed limit."""

from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from cardfair import __version__
from cardfair._interface import REASONS, is_exact
from pipeline._summary import charts, goals, wording
from pipeline._summary.statistics import Counted, split
from pipeline._summary.tally import Tally
from pipeline._wording import counted, plain

LISTED = 20


class Panel(NamedTuple):
    algorithm: str
    exact: bool
    solved: int
    buckets: list[charts.Bucket]


def to_html(summary: dict[str, Any], tally: Tally, source: str) -> bytes:
    outcomes = list(tally.outcomes.items())
    page = _template().render(
        summary,
        source=source,
        goal=wording.goal_of(summary["settings"]),
        remarks=wording.remarks(summary),
        version=__version__,
        axes=charts.axes_for(outcomes),
        panels=[_panel(*group) for group in split(outcomes, lambda outcome: outcome.algorithm)],
        k_buckets=charts.buckets(outcomes),
    )
    return page.encode()


def _panel(algorithm: str, outcomes: Counted) -> Panel:
    return Panel(
        algorithm,
        exact=all(is_exact(algorithm, outcome.k) for outcome, _ in outcomes),
        solved=sum(count for _, count in outcomes),
        buckets=charts.buckets(outcomes),
    )


def prepare() -> None:
    environment = _template().environment
    for name in environment.list_templates():
        environment.get_template(name)


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(LISTED=LISTED, REASONS=REASONS)
    environment.filters.update(
        called=goals.called,
        cost="{:,.8g}".format,
        counted=counted,
        decimal=wording.decimal,
        describe=wording.describe,
        distance=goals.distance,
        flag=wording.flag,
        meaning=goals.meaning,
        number="{:,}".format,
        percent=wording.percent,
        plain=plain,
        share=wording.share,
        span=wording.span,
    )
    return environment.get_template("report.html")
