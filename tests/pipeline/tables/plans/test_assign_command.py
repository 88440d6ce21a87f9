"""`cardfair assign`: the user's own rows, with a knapsack beside each."""

import io
import json
import sys
from datetime import datetime
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from pipeline._tables import progress
from pipeline._tables.plans import target
from tests.pipeline.tables.plans.sheets import sheets

PARCELS = """Day,Parcel,Weight (kg),Town
2026-03-02,P1,60,Köln
2026-03-03,P5,70,Gent
2026-03-02,P2,50,Gent
2026-03-02,P3,90,Lille
2026-03-03,P6,20,Köln
2026-03-02,P4,70,Köln
2026-03-03,P7,200,Lille
"""
VANS = """Day,Van,Capacity
2026-03-02,Red,150
2026-03-02,Blue,120
2026-03-03,Red,150
2026-03-03,Green,30
"""
FILES = {"parcels.csv": PARCELS, "vans.csv": VANS}
BY_DAY = ["--size-column", "Weight (kg)", "--group-by", "Day"]
WEEK = ["assign", "parcels.csv", *BY_DAY, "--knapsack-file", "vans.csv"]
NAMES = ["Red", "Red", "Blue", "Red", "Green", "Blue", None]
PLAN = "".join(
    f"{line},{name or ''}\n"
    for line, name in zip(PARCELS.splitlines(), ["knapsack", *NAMES], strict=True)
)


@pytest.fixture
def assigned(command):
    def run(table, *flags, **files):
        files = {f"{name}.csv": text for name, text in files.items()} | {"t.csv": table}
        done = command("assign", "t.csv", *flags, files=files)
        assert done.code == 0, done.err
        return done

    return run


def last_cells(done):
    return [line.rpartition(",")[2] for line in done.out.splitlines()[1:]]


def test_the_plan_is_the_table_with_a_knapsack_on_every_row(command):
    done = command(*WEEK, files=FILES)
    assert (done.code, done.out) == (0, PLAN)
    assert done.err.endswith("2 groups solved, 2 optimal, 1 item left out of 7\n")

    assert "Wrote 7 rows to plan.csv" in command(*WEEK, "-o", "plan.csv").out
    assert Path("plan.csv").read_bytes() == PLAN.encode("utf-8-sig")
    expected = pd.read_csv("plan.csv").astype(object)
    expected = expected.where(expected.notna(), None).to_dict("records")
    command(*WEEK, "-o", "plan.parquet")
    assert pq.read_table("plan.parquet").to_pylist() == expected
    command(*WEEK, "-o", "plan.JSONL")
    assert list(map(json.loads, Path("plan.JSONL").read_bytes().splitlines())) == expected


def test_a_workbook_comes_back_with_its_dates_and_a_sheet_of_loads(command):
    with pd.ExcelWriter("week.xlsx") as book:
        for name, text in {"Parcels": PARCELS, "Vans": VANS}.items():
            frame = pd.read_csv(io.StringIO(text), parse_dates=["Day"])
            frame.to_excel(book, sheet_name=name, index=False)
    flags = [*BY_DAY, "--sheet", "Parcels", "--knapsack-sheet", "Vans"]
    assert command("assign", "week.xlsx", *flags).out == PLAN
    assert command("assign", "week.xlsx", *flags, "-o", "plan.xlsx").code == 0
    plan, knapsacks = sheets("plan.xlsx")
    assert plan[1] == (datetime(2026, 3, 2), "P1", 60, "Köln", "Red")
    assert [row[-1] for row in plan] == ["knapsack", *NAMES]
    assert knapsacks == [
        (
            "Day",
            "knapsack",
            "count",
            "load",
            "capacity",
            "status",
            "left out of the group",
        ),
        (datetime(2026, 3, 2), "Red", 2, 150, 150, "optimal", 0),
        (datetime(2026, 3, 2), "Blue", 2, 120, 120, "optimal", 0),
        (datetime(2026, 3, 3), "Red", 1, 70, 150, "optimal", 1),
        (datetime(2026, 3, 3), "Green", 1, 20, 30, "optimal", 1),
    ]


@pytest.mark.parametrize(
    "lines",
    [
        ["Paket;size", "Köln;1,50", '"a;b";2,25'],
        ["name\tsize", "a, b\t0.5", "007\t01"],
        ["name|size|note", "a|1|-5", 'b|2|"two\nlines, ""quoted"""'],
        ["size,,size again,size again", "1,,x,-", "2,,,-1.5%"],
    ],
)
def test_cells_come_back_as_they_were_typed(assigned, lines):
    separator = next(mark for mark in ";\t|," if mark in lines[0])
    done = assigned("".join(f"{line}\n" for line in lines), "--capacities", 5)
    ends = zip(lines, ["knapsack", 1, 1], strict=True)
    assert done.out == "".join(f"{line}{separator}{end}\n" for line, end in ends)


def test_a_single_column_with_decimal_commas_gets_semicolons(assigned):
    assert assigned("size\n1,5\n2,25\n", "--capacities", 5).out == "size;knapsack\n1,5;1\n2,25;1\n"


def test_only_numbers_that_lose_nothing_become_numbers(assigned):
    flags = ["--knapsacks", 1, "--quantity-column", "n", "-o", "p.parquet"]
    assigned("id;size;n\n007;1,5;01\n8;2;1\n", *flags)
    first = {"id": "007", "size": 1.5, "n": "01", "knapsack": 1, "copies": 1}
    assert pq.read_table("p.parquet").to_pylist()[0] == first


def test_an_earlier_plan_keeps_its_column(assigned):
    done = assigned("size,knapsack\n1,mine\n", "--knapsacks", 1)
    assert done.out == "size,knapsack,knapsack_2\n1,mine,1\n"
    assert "the new one is 'knapsack_2'" in done.err


def test_a_row_of_totals_stays_where_it_was(assigned):
    done = assigned("name,size\na,1\nb,2\nTotal,3\n", "--capacities", 9)
    assert done.out == "name,size,knapsack\na,1,1\nb,2,1\nTotal,3,\n"
    assert "0 items left out of 2" in done.err


def test_copies_that_part_ways_are_all_listed(assigned):
    table = "name,size,quantity\nplank,30,5\nnone,1,0\nboard,20,2\n"
    done = assigned(table, "--knapsacks", 2, "--capacity", 80, "--quantity-column", "quantity")
    assert done.out.splitlines() == [
        "name,size,quantity,knapsack,copies",
        *("plank,30,5,1,2", "plank,30,5,2,2", "plank,30,5,,1"),
        "none,1,0,,0",
        *("board,20,2,1,1", "board,20,2,2,1"),
    ]
    assert "is repeated for each knapsack" in done.err
    assert "1 item left out of 7" in done.err


def test_compound_keys_and_runs(assigned):
    table = "day,depot,size\nMon,a,3\nMon,b,4\nTue,a,4\nMon,a,2\nMon,a,4\n"
    keys = ["--group-by", "day", "--group-by", "depot"]
    done = assigned(
        table, *keys, "--knapsack-file", "k.csv", k="depot,name,capacity\na,A,4\nb,B,4\n"
    )
    assert last_cells(done) == ["", "B", "A", "A", ""]
    assert "all matching knapsacks of k.csv are used, as it has no column 'day'" in done.err
    assert last_cells(assigned(table, "--runs-of", 2, "--capacities", 4)) == ["1", "", "", "1", "1"]
    done = assigned(table, *keys, "--runs-of", 2, "--capacities", 4, "-o", "p.xlsx")
    runs = [("Mon", "a", 1), ("Mon", "a", 2), ("Mon", "b", 1), ("Tue", "a", 1)]
    assert [row[:3] for row in sheets("p.xlsx")[1][1:]] == runs
    assert "kept 3 last runs with fewer than 2 rows" in done.err


def test_the_goals_of_a_plan(assigned):
    table, two = "size\n1\n1\n8\n", ["--capacities", "8,8"]
    assert "try --fill" in assigned(table, *two).err
    assert "" not in last_cells(assigned(table, *two, "--place-all"))
    assigned("size\n0.1\n0.2\n0.15\n0.15\n", "--knapsacks", 2, "--balance", "-o", "p.xlsx")
    assert [row[:4] for row in sheets("p.xlsx")[1][1:]] == [(1, 2, 0.3, None), (2, 2, 0.3, None)]


def test_values_and_restrictions(assigned):
    table = "size,worth,needs\n5,9,cold\n1,1,cold\n1,1,Ice\n2,3,\n"
    fleet = "name,capacity,labels\nRed,9,\nIce,5,cold\n"
    flags = ["--knapsack-file", "k.csv", "--allowed-column", "needs", "--label-column", "labels"]
    done = assigned(table, *flags, "--fill", k=fleet)
    assert last_cells(done) == ["", "Ice", "Ice", "Red"]
    assigned(table, *flags, "--value-column", "worth", "-o", "p.xlsx")
    plan, knapsacks = sheets("p.xlsx")
    assert [row[-1] for row in plan[1:]] == ["Ice", None, None, "Red"]
    assert [row[4] for row in knapsacks] == ["value", 3, 9]


def test_a_folder_of_parts_is_one_table(command):
    for part, size in ((2, 1), (10, 0.5)):
        Path(f"in/day={part}").mkdir(parents=True)
        pd.DataFrame({"size": [size]}).to_parquet(f"in/day={part}/part.parquet")
    done = command("assign", "in", "--group-by", "day", "--capacities", 1)
    assert done.out == "size,day,knapsack\n1,2,1\n0.5,10,1\n"


@pytest.mark.parametrize(
    ("flags", "files", "code", "message"),
    [
        (["-o", "plan.ods"], {}, 2, "must end in .csv"),
        (["-o", "plan"], {}, 2, "must end in .csv"),
        (["-o", "vans.csv"], {}, 2, "is also an input"),
        (
            ["-o", "old.xlsx"],
            {"parcels.csv": PARCELS + "2026-03-03,P8,1,Gent\n"},
            2,
            "holds 7 below",
        ),
        (["-o", "old.xlsx"], {"vans.csv": "capacity,m\n1,4\n"}, 2, "8 rows of knapsacks"),
        (["-o", "old.xlsx"], {"parcels.csv": PARCELS.replace("Gent", "x" * 40_000)}, 2, "row 3 of"),
        (["-o", "old.xlsx"], {"vans.csv": VANS.replace("03-03", "03-04")}, 1, "no knapsacks"),
        (["-o", "old.xlsx"], {"parcels.csv": PARCELS.replace("70", "x")}, 1, "line 3"),
        (["-o", "old.xlsx"], {"parcels.csv": PARCELS.splitlines()[0]}, 1, "no rows"),
    ],
)
def test_a_refusal_writes_nothing(command, monkeypatch, flags, files, code, message):
    monkeypatch.setattr(target, "SHEET_ROWS", 8)
    files = FILES | files | {"old.xlsx": "kept"}
    done = command(*WEEK, *flags, files=files)
    assert (done.code, done.out) == (code, "")
    assert message in done.err
    assert {path.name: path.read_text("utf-8") for path in Path().iterdir()} == files


@pytest.mark.parametrize(("name", "output"), [("assign", "p.csv"), ("import", "a.parquet")])
def test_only_a_terminal_shows_progress(command, monkeypatch, name, output):
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0)
    assert "\r" not in command(name, *WEEK[1:], "-o", output, files=FILES).err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = command(name, *WEEK[1:], "-o", output).err
    assert "\rReading" in shown
    assert "\rWriting" in shown


def test_a_plan_is_not_left_where_it_would_be_read_as_items(command):
    Path("in").mkdir()
    Path("in/a.csv").write_text("size\n1\n")
    done = command("assign", "in", "--knapsacks", "1", "-o", "in/plan.csv")
    assert (done.code, "would be read as part of in" in done.err) == (2, True)
    assert command("assign", "in", "--knapsacks", "1", "-o", "in/_plan.csv").code == 0
