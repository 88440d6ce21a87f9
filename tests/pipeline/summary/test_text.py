import pytest

from pipeline._summary.text import format_summary
from pipeline._summary.wording import decimal, percent
from tests.pipeline.summary.rows import invalid, random_rows, solved, summary_of


def test_the_table():
    rows = [solved(3, 2, 3, 3), solved(3, 2, 2, 3, known_optimum=7), invalid("too large: m is 9")]
    text = format_summary(summary_of(rows, {"b.parquet": "cut"}, improve="exact", fill=True))
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert lines[:2] == [
        "3 instances: 1 optimal (50.00% of those solved), 1 approximate, 1 invalid",
        "Settings: method linear, improve exact, time limit 10 s, fill",
    ]
    assert "your answers algorithm alone" in lines and "true" not in text
    for label in ("all", "window", "unequal", "k = 3"):
        assert f"{label} 2 50.00% 0.8333 0.6667 0.6667 0.6667 1 0.6667" in lines
    assert {
        "Gap to bound: 0 in 1, 1 in 1",
        "Proofs: bound 1",
        "Improvement: raised 1 value, and the mean ratio from 0.6667 to 0.8333",
        "a.parquet row 1 (id-1): known_optimum 7, but value 2 and upper bound 3",
        "a.parquet row 2 (id-2): too large: m is 9",
        "b.parquet: cut",
    } <= set(lines)


def test_it_is_short_unless_asked_for_everything():
    summary = summary_of(random_rows(600, largest_k=3000), {f"f{i}": "cut" for i in range(900)})
    brief, full = format_summary(summary), format_summary(summary, full=True)
    assert len(brief.splitlines()) < 80
    assert f"and {len(summary['by_k']) - 20} rarer k" in brief
    assert (full.count("\nk = "), full.count(": cut")) == (len(summary["by_k"]), 900)


def test_nothing_solved():
    assert format_summary(summary_of([])).startswith("0 instances: 0 optimal, 0 approximate")


def test_ids_cannot_steer_the_terminal():
    text = format_summary(summary_of([invalid("no knapsacks", instance_id="é\x1b[2J\nx")]))
    assert r"(é\x1b[2J\nx)" in text


@pytest.mark.parametrize(
    ("part", "share", "ratio"),
    [
        (0, "0%", "0.0000"),
        (1, "<0.01%", "0.0000"),
        (10**6 - 1, "99.99%", "0.9999"),
        (10**6, "100%", "1.0000"),
    ],
)
def test_nearly_all_is_never_rounded_to_all(part, share, ratio):
    assert (percent(part, 10**6), decimal(part / 10**6)) == (share, ratio)
