"""Sizes and capacities with units convert exactly, or are refused with the reason."""

from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline._errors import PipelineError, UsageError


def column(cells, header="size"):
    return f"name\t{header}\n" + "".join(f"n{i}\t{cell}\n" for i, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "capacity", "numbers", "written"),
    [
        (["512Mi", "1.5Gi"], "2.5Gi", [2**29, 3 * 2**29, 5 * 2**29], ["512Mi", "1.5Gi", "2.5Gi"]),
        (
            ["2 GB", "0,5 kb", "0"],
            "1 GiB",
            [2e9, 500, 0, 2**30],
            ["2 GB", "0.5 kb", "0 kb", "1 GiB"],
        ),
        (["2 GB", "3 GB"], "10", [2e9, 3e9, 1e10], ["2 GB", "3 GB", "10 GB"]),
        (["1:30:00", "0:00:01.5"], "2h", [5400, 1.5, 7200], ["1:30:00", "0:00:01.5", "2:00:00"]),
        (["1h 30min", "PT45M"], "1-00:00:00", [5400, 2700, 86400], None),
        (["0 days 01:00:00", "1 day, 2:00:00"], "2 days", [3600, 93600, 172800], None),
        (["90m", "250 ms"], "1.5 h", [5400, 0.25, 5400], ["1.5 h", "250 ms", "1.5 h"]),
        (["3:45", "0:30"], "60:00", [225, 30, 3600], ["3:45", "0:30", "60:00"]),
        (["12 kg", "1,5 KG"], "100", [12, 1.5, 100], ["12 kg", "1.5 kg", "100 kg"]),
        (["12 m", "3 m"], "20m", [12, 3, 20], ["12 m", "3 m", "20 m"]),
        (["1 pallet", "2 pallets"], "3 pallets", [1, 2, 3], None),
        (["$5", "$1.50"], "$10", [5, 1.5, 10], ["$5", "$1.5", "$10"]),
        (["12", "3"], "20 kg", [12, 3, 20], ["12 kg", "3 kg", "20 kg"]),
        (["1e2", "2E3"], "1e3", [100, 2000, 1000], ["100", "2000", "1000"]),
    ],
)
def test_amounts_convert_and_are_written_back(instance, cells, capacity, numbers, written):
    read = instance(column(cells), "--knapsacks", 1, "--capacity", capacity)
    amounts = [*read.sizes, *read.capacities]
    assert amounts == numbers
    assert written in (None, [read.units.written(Decimal(amount)) for amount in amounts])


def test_no_digit_is_lost(instance):
    read = instance(column(["0.1 ms", "1.00000000000000000000000000000000001 h"]))
    assert read.sizes == [Decimal("0.0001"), Decimal("3600.000000000000000000000000000000036")]


@pytest.mark.parametrize("header", ["size (MB)", "Size [MB]", "size_mb"])
def test_a_header_may_name_the_unit(instance, header):
    assert instance(column([500], header), "--capacities", "2 GB;1 GB").sizes == [5 * 10**8]
    assert instance(column([500], header), "--capacities", "2000").sizes == [500]
    files = {"k.csv": "Capacity (GB)\n2\n"}
    read = instance(column([500], header), "--knapsack-file", "k.csv", files=files)
    assert (read.sizes, read.capacities) == ([5 * 10**8], [2 * 10**9])


def test_a_rate_in_a_header_is_no_unit(instance):
    flags = "--knapsack-file", "k.csv", "--capacity-column", "Hours per day"
    read = instance(column([2], "size (h)"), *flags, files={"k.csv": "Hours per day\n8\n"})
    assert (read.sizes, read.capacities) == ([2], [8])


@pytest.mark.parametrize(
    ("cells", "capacity", "message"),
    [
        (["512Mi", "2Gi"], "3", "line 3.*mixed units.*give the capacity a unit"),
        (["1Gi"] * 1500 + ["1Mi"], "3", "line 1502.*mixed units"),
        (["1:30:00"], "2", "a bare capacity could be hours"),
        (["12 kg"], "2 GB", "the size '12 kg' cannot be compared with the capacity '2GB'"),
        (["12 kg", "500 g"], "20 kg", "line 3.*'500 g' cannot be compared with '12 kg'"),
        (["1:30"], "2:00:00", "may be hours or minutes"),
        (["100"], "2 GB", "the sizes have no unit"),
        (["2 GB", "100"], "2 GB", "line 3.*'100' has no unit"),
        (["100", "2 GB"], "5", "line 3.*'2 GB' is not a number like the others"),
        (["-2 GB"], "2 GB", "is negative"),
        (["1:75:00"], "2h", "is not a number"),
    ],
)
def test_what_cannot_be_compared_is_refused(instance, cells, capacity, message):
    with pytest.raises(PipelineError, match=message):
        instance(column(cells), "--capacities", capacity)


@pytest.mark.parametrize(("kind", "tick"), [(pa.duration("ms"), 1000), (pa.time64("us"), 10**6)])
def test_parquet_times_are_seconds(instance, kind, tick):
    pq.write_table(pa.table({"size": pa.array([5400 * tick, tick // 2], kind)}), "a.parquet")
    read = instance(Path("a.parquet"), "--capacities", "2h 90 min")
    assert (read.sizes, read.capacities) == ([5400, 0.5], [7200, 5400])


@pytest.mark.parametrize(
    ("cells", "header", "capacity", "numbers"),
    [
        (["500m", "1500m"], "CPU(cores)", "2", [500, 1500, 2000]),
        (["2", "500m", "0.25"], "cpu", "2500m", [2000, 500, 250, 2500]),
        (["500m"], "cpu", "2000", [500, 2000]),
        (["500"], "cpu (m)", "2 cores", [500, 2000]),
        (["500m"], "size", "2cores", [500, 2000]),
        (["2"], "cpu", "4", [2, 4]),
        (["90m"], "CPU time", "2h", [5400, 7200]),
    ],
)
def test_millicores_convert(instance, cells, header, capacity, numbers):
    read = instance(column(cells, header), "--size-column", header, "--capacities", capacity)
    assert [*read.sizes, *read.capacities] == numbers


@pytest.mark.parametrize(
    ("size", "capacity", "advised", "share"),
    [("500m", "2", "2cores", 0.25), ("50%", "1", "100%", 0.5), ("0.5", "100%", "1", 0.5)],
)
def test_a_number_that_may_count_wholes_is_a_question(instance, size, capacity, advised, share):
    with pytest.raises(UsageError, match=f"give --capacity .* as in {advised}"):
        instance(column([size]), "--capacities", capacity)
    read = instance(column([size]), "--capacities", advised)
    assert read.sizes[0] / read.capacities[0] == share


def test_a_letter_alone_counts_in_thousands_unless_a_flag_says(instance, caplog):
    listing = column(["2.5G", "4K"])
    assert instance(listing, "--capacities", "5G").sizes == [25 * 10**8, 4000]
    assert not caplog.text
    assert instance(listing, "--capacities", "5GB").sizes == [25 * 10**8, 4000]
    assert "give --binary-units" in caplog.text
    read = instance(column(["512", "2.5G", "4K"]), "--capacities", "5GB", "--binary-units")
    assert (read.sizes, read.capacities) == ([512, 5 * 2**29, 4096], [5 * 10**9])
