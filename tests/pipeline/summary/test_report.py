import re
from html.parser import HTMLParser

import pytest

from pipeline._summary.charts import axes_for, buckets
from pipeline._summary.counting import count_rows
from tests.pipeline.summary.rows import files_of, invalid, random_rows, solved, table_of


class Page(HTMLParser):
    def __init__(self, rows, unreadable=None):
        super().__init__()
        self.elements, self.text = [], ""
        self.source = files_of(rows, unreadable)["report.html"].decode()
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def plotted(self, tag, kind):
        """The elements of the charts, which come after those of the legend."""
        start = [name for name, _ in self.elements].index("figure")
        return [a for name, a in self.elements[start:] if (name, a.get("class")) == (tag, kind)]


def test_it_says_what_happened():
    rows = [solved(3, 2, 3, 3), solved(4, 4, 4, 4), solved(4, 3, 4, 4, algorithm="greedy")]
    rows += [solved(2, 1, 1, 2, instance_id="stubborn"), invalid("no knapsacks: m is 0")]
    page = Page(rows)
    assert "Proven optimal75.00%" in page.text
    assert "It raised 2 values, and the mean ratio from 0.7292 to 0.8750" in page.text
    assert re.search(r"Furthest from their bound.*stubborn.*no knapsacks\s+1 row", page.text, re.S)
    assert [a["aria-label"] for a in page.plotted("svg", "plot")] == [
        "Ratio against k for greedy",
        "Ratio against k for window",
    ]


def test_marks_and_curves_stand_where_their_ratios_are():
    page = Page([solved(3, 2, 3, 3), solved(3, 3, 3, 3), solved(6, 5, 5, 6)])
    for kind, heights in {
        "lowest": ["33.33%", "16.67%"],
        "mean": ["16.67%", "16.67%"],
        "final": ["0.0%", "16.67%"],
    }.items():
        marks = [(mark["cx"], mark["cy"]) for mark in page.plotted("circle", kind)]
        assert marks == list(zip(["50.0%", "100.0%"], heights, strict=True))
    for loss in (1, 2):
        (curve,) = page.plotted("polyline", f"loss-{loss}")
        for point in curve["points"].split():
            x, y = map(float, point.split(","))
            assert y / 100 == pytest.approx(loss / (6 * x / 100), abs=1e-3)


def test_text_from_the_input_stays_text():
    name = "</code><script>x()</script>\"'&amp;{{7*7}}"
    where = {"instance_id": name, "source": name}
    rows = [solved(3, 2, 2, 3, known_optimum=9, **where), solved(3, 2, 3, 3, **where)]
    page = Page([*rows, invalid(f"{name}: {name}", **where)], {name: name, "caf\udce9\x1b": "x"})
    assert "script" not in dict(page.elements)
    assert page.text.count(name) == 3 * 2 + 5 + 2
    assert r"caf\udce9\x1b" in page.text


def test_it_needs_no_other_file():
    page = Page(random_rows(300), {"a.parquet": "truncated"})
    links = {a[name] for _, a in page.elements for name in ("href", "src") if name in a}
    anchors = {f"#{a['id']}" for _, a in page.elements if "id" in a}
    assert links - anchors == {"data:,"}
    assert not re.search(r"url\(|@import|https?:", page.source)


def test_its_size_stops_growing():
    def size(count):
        rows = random_rows(count, largest_k=count) + [invalid(f"c{i}") for i in range(count)]
        return len(Page(rows, {f"{i}.parquet": "x" * count for i in range(count)}).source)

    assert size(2500) < 1.1 * size(500) < 120_000


@pytest.mark.parametrize(
    "ks",
    [[0], [3], [6], [17, 32], [0, 41], [6, 290], [12345], [10**8], [0, 10**8], range(5, 900)],
    ids=str,
)
def test_any_range_of_k_fits_the_plot(ks):
    rows = [solved(k, max(k - 2, 0), k, k) for k in ks]
    outcomes = list(count_rows(table_of(rows)).outcomes.items())
    axes, groups = axes_for(outcomes), buckets(outcomes)
    assert len(groups) <= 32
    assert sum(group.statistics["solved"] for group in groups) == len(ks)
    assert 2 <= len(axes.k_ticks()) <= 9
    positions = [axes.x(k) for k in (*ks, *axes.k_ticks())]
    positions += [axes.y(group.statistics["base_ratio"]["min"]) for group in groups]
    positions += map(float, re.split("[ ,]", f"{axes.curve(1)} {axes.curve(2)}"))
    assert 0 <= min(positions) <= max(positions) <= 100
