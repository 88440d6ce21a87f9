"""Large files are read by Arrow, with the same result as the careful parser gives."""

import random
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline._errors import PipelineError
from pipeline._tables.reading import limits
from pipeline._tables.reading.cells.exact import as_plain, one_type
from pipeline._tables.reading.formats import csv_table

NAMES = ["a", " b ", '"c;d"', '"e""f"', '"g\nh"', 'i"j', '"k" ', ' "l"', "é", "e\u0301", "", "\0"]
NAMES += ["Total", "sum x", "\ufeffm", '" n"', "o\udce9", '"p', "```"]
SIZES = ["1", "007", "2,5", "1,234", "1.234", " 3", "4 ", '"5"', "1e3", "9" * 19, "0," + "3" * 17]
SIZES += ["", "x", "2 kg", "-1", "6;7"]


def outcome(tables, content):
    try:
        files = {"a.csv": content.encode(errors="surrogateescape")}
        [items] = tables("a.csv", "--total-rows", "skip", files=files, keys=["key"]).items()
        batches = list(items.batches(rows=True))
    except PipelineError as error:
        return str(error)
    return [
        (list(b.lines), b.sizes, b.names, b.keys, b.rows.to_pylist(), b.is_item, items.mark)
        for b in batches
    ]


def test_arrow_and_the_careful_parser_agree(tables, monkeypatch):
    generator, by_arrow, plain = random.Random(1), [], csv_table.CsvTable._plain

    def counted(*arguments):
        by_arrow.append(plain(*arguments))
        return by_arrow[-1]

    def cell(odd, usual):
        return generator.choice(odd) if generator.random() < 0.1 else usual

    monkeypatch.setattr(csv_table, "_BLOCK", 40)
    monkeypatch.setattr(csv_table.CsvTable, "_plain", counted)
    outcomes = []
    for _ in range(150):
        rows = (f"{cell(NAMES, 'n')};{cell(SIZES, 12)};k{cell(['', ' '], i)}" for i in range(9))
        content = "name;size;key\n" + "\n".join(cell([f"{row}\n"], row) for row in rows)
        monkeypatch.setattr(limits, "WORTH_ARROW", 1 << 30)
        outcomes.append(outcome(tables, content))
        monkeypatch.setattr(limits, "WORTH_ARROW", 0)
        assert outcome(tables, content) == outcomes[-1], content
    assert sum(map(bool, by_arrow)) > 100
    assert sum(isinstance(result, list) for result in outcomes) > 50


def test_rows_are_as_typed_and_totals_are_marked(tables, caplog):
    files = {
        "a.csv": 'Title\n\nPaket;Weight\n"Köln; Süd";1,50\n\nÅrhus ;2\nSumme;3,5\n'.encode("cp1252")
    }
    [items] = tables("a.csv", files=files).items()
    [batch] = items.batches(rows=True)
    assert batch.rows.to_pydict() == {
        "Paket": ["Köln; Süd", "Århus ", "Summe"],
        "Weight": ["1,50", "2", "3,5"],
    }
    assert batch.is_item.to_pylist() == [True, True, False]
    assert (batch.lines, batch.sizes.to_pylist()) == ([4, 6], [1.5, 2])
    assert (items.table.separator, items.mark) == (";", ",")
    assert "the plan leaves out 1 row above the header" in caplog.text


@pytest.mark.parametrize(
    ("sizes", "plain"),
    [
        (pa.array([1, 2**64 - 1], pa.uint64()), ["1", "18446744073709551615"]),
        (pa.array([0.1, 1e-7], pa.float32()), ["0.1", "0.0000001"]),
        (pa.array([-0.0, 1e21]), ["0", "1" + "0" * 21]),
        (pa.array([Decimal("1E-20"), Decimal(2)]), ["1e-20", "2"]),
        (pa.array(["1,5", "2"]).dictionary_encode(), ["1.5", "2"]),
    ],
)
def test_parquet_numbers_stay_exact(tables, sizes, plain):
    pq.write_table(pa.table({"size": sizes}), "a.parquet")
    [items] = tables("a.parquet").items()
    texts = as_plain(next(items.batches()).sizes).to_pylist()
    assert list(map(Decimal, texts)) == list(map(Decimal, plain))
    assert all(text.replace(".", "", 1).isdecimal() for text in texts)


@pytest.mark.parametrize(
    ("size", "cause"), [(None, "no value"), (-1.0, "negative"), (float("nan"), "not a number")]
)
def test_a_bad_parquet_number_is_named(tables, size, cause):
    pq.write_table(pa.table({"size": [1.0, 1.0, size]}), "a.parquet")
    [items] = tables("a.parquet").items()
    with pytest.raises(PipelineError, match=f"row 3, column 'size': .*{cause}"):
        next(items.batches())


def test_batches_take_one_type_without_loss():
    assert one_type([pa.array([1]), pa.array([0.5])]) == [pa.array([1.0]), pa.array([0.5])]
    large = 2**53 + 1
    assert one_type([pa.array([large]), pa.array([0.5])]) == [
        pa.array([str(large)]),
        pa.array(["0.5"]),
    ]
