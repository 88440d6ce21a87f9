"""No row is lost to a guess about the header, the names or the totals."""

from decimal import Decimal

import pytest

from pipeline._errors import PipelineError, UsageError

REGIONS = "north,40\nsouth,12\neast,1\nwest,7\n"


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize("flags", [(), ("--size-column", 2), ("--name-column", 1)])
def test_a_table_needs_no_header(instance, separator, flags):
    read = instance(REGIONS.replace(",", separator), *flags)
    assert (read.names, read.sizes) == (["north", "south", "east", "west"], [40, 12, 1, 7])


@pytest.mark.parametrize(
    ("content", "flags", "sizes"),
    [
        ("a;1,5\nb;2,5\n", (), ["1.5", "2.5"]),
        ("1,5\n2,5\n", ("--decimal", "comma"), ["1.5", "2.5"]),
        ("a,5,x;y\nb,6,z;w\n", (), [5, 6]),
        ("  5 pears\n 12 plums\n 17 total\n", (), [5, 12]),
        ("12 kg\n3 kg\n", (), [12, 3]),
        ("a,4\nweight,7\nb,3\n", (), [4, 7, 3]),
        ("a,7\nb,2\nc,3\n", ("--size-column", 2), [7, 2, 3]),
        ("Report\n\njob,memory\na,7\n", ("--size-column", 2), [7]),
        ("job,2024,2025\na,7,8\n", ("--size-column", 2025), [8]),
        ("size,size\n1,2\n", ("--size-column", 2), [2]),
        ("Parcel,Weight (kg)\na,7\n", (), [7]),
    ],
)
def test_the_sizes_are_found(instance, content, flags, sizes):
    assert instance(content, *flags).sizes == list(map(Decimal, sizes))


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (REGIONS, ("--size-column", 1), "no numbers in column 1; .* give --size-column 2"),
        (REGIONS, ("--size-column", 12), "give --size-column 2"),
        (REGIONS, ("--size-column", 0), "counted from 1"),
        ("1,5\n2,6\n", (), "give --size-column 1 or --size-column 2"),
        (",0\n0,5\n", (), "--size-column 2"),
        ("name,2024\na,5\n", (), "--size-column 2"),
        ("a,NaN\nb,5\n", ("--size-column", 2), "line 1, column 2: 'NaN' is not a number$"),
        ("a,\nb,5\n", ("--size-column", 2), "line 1, column 2: no value$"),
        ("name,size\na,NaN\nb,5\n", (), "'NaN' is not a number$"),
        ("name,size\na,#DIV/0!\nb,5\n", (), "'#DIV/0!' is not a number$"),
    ],
)
def test_the_advice_costs_no_row(instance, content, flags, message):
    with pytest.raises(PipelineError, match=message):
        instance(content, *flags)


def test_a_number_that_could_be_a_name_or_a_position_is_a_question(instance):
    content = "0,1\n5,6\n"
    with pytest.raises(UsageError, match=r"--header yes .* --header no"):
        instance(content, "--size-column", 1)
    assert instance(content, "--size-column", 1, "--header", "yes").sizes == [6]
    assert instance(content, "--size-column", 1, "--header", "no").sizes == [0, 5]


@pytest.mark.parametrize(
    ("content", "flags", "note"),
    [
        ("a,1\nname,size\nb,2\n", (), "line 1: this stands above the header, and was not read"),
        ("a,big\nb,2\n", ("--size-column", 2), "line 1: this was taken for the header"),
    ],
)
def test_a_row_that_may_be_data_is_not_passed_over_in_silence(
    instance, caplog, content, flags, note
):
    assert instance(content, *flags).sizes == [2]
    assert note in caplog.text


@pytest.mark.parametrize(
    ("content", "names", "column"),
    [
        ("parcel_no,status,size\n1001,open,5\n1002,open,7\n", ["1001", "1002"], "parcel_no"),
        ("Day,Parcel,size\n2026-03-02,P1,5\n2026-03-03,P2,7\n", ["P1", "P2"], "Parcel"),
        ("Tag,Ort,Paket,size\n2.3.26,Ulm,a,5\n3.3.26,Ulm,b,7\n", ["a", "b"], "Paket"),
        ("label,sku,size\nfragile,a,5\nfragile,b,7\n", ["a", "b"], "sku"),
        (",town,size\n0,Ulm,5\n1,Gent,7\n", ["Ulm", "Gent"], "town"),
        ("sku,name,size\na,x,5\nb,x,7\n", ["x", "x"], None),
        ("when,status,size,price\n2026-03-02 10:00,open,5,3\n2 Mar 2026,open,7,4\n", None, None),
    ],
)
def test_names_come_from_a_column_that_tells_rows_apart(instance, caplog, content, names, column):
    assert instance(content).names == names
    assert (f"the names are from column {column!r}" in caplog.text) == bool(column)


@pytest.mark.parametrize(
    ("rows", "sizes"),
    [
        ("river,90 stone,50 mean,7 leaf,6", [90, 50, 7, 6]),
        ("river,90 stone,50 total,7", [90, 50, 7]),
        ("sum,9 a,1 b,2", [9, 1, 2]),
        ("a,1 check-sum,1 b,1", [1, 1, 1]),
        ("a,1GB b,500MB Total,1.5GB", [10**9, 5 * 10**8]),
    ],
)
def test_only_the_numbers_make_a_row_a_total(instance, rows, sizes):
    assert instance("name,size\n" + rows.replace(" ", "\n")).sizes == sizes


@pytest.mark.parametrize(
    "rows",
    [
        "Total,9/a,4/b,5",
        "a,4/Mon total,4/Subtotal,4/b,5",
        "a,4/b,5/Mon Total,9/Total,9",
        "a,4/b,5/Total,12",
        "a,4/b,5/Total,",
        "a,4/b,5/Total weight,30",
        "a,4/b,5/mean,4.5",
    ],
)
def test_a_likely_total_is_a_question_and_its_skipping_is_told(instance, caplog, rows):
    content = "name,size\n" + rows.replace("a,4/Mon total", "a,3/c,1/Mon total").replace("/", "\n")
    with pytest.raises(UsageError, match="--total-rows skip"):
        instance(content)
    assert sum(instance(content, "--total-rows", "skip").sizes) == 9
    assert "skipped" in caplog.text


def test_a_rating_is_no_label(instance):
    content = "name,quality,size\na,good,4\nb,average,4\nc,average,4\n"
    assert instance(content).sizes == instance(content, "--total-rows", "skip").sizes == [4, 4, 4]


def test_a_total_of_capacities_is_no_knapsack(instance):
    files = {"k.csv": "van,capacity\nRed,5\nBlue,6\nTotal,11\n"}
    assert instance("size\n1\n", "--knapsack-file", "k.csv", files=files).capacities == [5, 6]
