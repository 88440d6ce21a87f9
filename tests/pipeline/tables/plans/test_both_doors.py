"""`cardfair.assign` and `cardfair assign` give the same plan and notes on the same tables."""

import re

import pandas as pd
import pyarrow.parquet as pq
import pytest

import cardfair

ITEMS = "day,size,on\nMon,1,red\nMon ,2,COLD\nTue,3,\nTue,4,\"['Red', 'cold']\"\n"
VANS = "day,van,label,capacity\nMon,Red,big,9\nMon,Ice,cold,9\nTue,Red,big,3\nTue,Ice,cold,4\n"
SIZES = "day,size\nMon,1\nMon,2\nTue,3\n"
FLAGS = {
    "by": "--group-by",
    "runs_of": "--runs-of",
    "objective": "--objective",
    "allowed": "--allowed-column",
    "quantity": "--quantity-column",
    "values": "--value-column",
}
CASES = {
    "names and labels": (ITEMS, VANS, {"by": "day", "allowed": "on"}, ["names are from"]),
    "numbered copies": (
        "size,on\n1,old 2\n2,Old\n3,Red 2\n4,[]\n",
        "name,capacity,m\nOld,9,2\nRed,9,1\n Red,9,1\n",
        {"allowed": "on"},
        [],
    ),
    "labels alone": ("size,on\n1,b\n", "label,capacity\na,9\nb,9\n", {"allowed": "on"}, ["names"]),
    "numbers for names": (SIZES, "id,from,capacity\n71,2026-03-02,9\n72,2026-03-03,9\n", {}, []),
    "another key": (
        SIZES,
        "weekday,name,capacity\nMon,a,9\nTue,b,9\n",
        {"by": "day"},
        ["has no column 'day'"],
    ),
    "unused knapsacks": (
        SIZES,
        "Day,capacity,count\nMon,9,2\nTue,9,2\nWen,9,2\n",
        {"by": "day"},
        ["each row is one knapsack", "such as 'Wen'"],
    ),
    "ids of runs": (
        SIZES,
        "instance_id,name,capacity\nMon-1,a,9\nTue-1,b,9\n",
        {"by": "day", "runs_of": 2},
        ["kept 1 last run"],
    ),
    "unread columns": (
        "size,value,qty,knapsack\n4,1,2,x\n5,100,1,y\n",
        "capacity\n5\n",
        {},
        ["each row is one item", "'value' is ignored", "'knapsack_2'"],
    ),
    "usual values": ("size,Profit\n4,1\n5,9\n", "capacity\n5\n", {"objective": "value"}, []),
    "copies": (
        "size,n,v\n4,2,1\n",
        "capacity\n5\n5\n",
        {"quantity": "n", "values": "v"},
        ["part ways"],
    ),
}


def without_spelling(note):
    """Each door has its own names for the tables and the options."""
    note = re.sub(r"items\.csv", "the table", note).replace("vans.csv", "capacities")
    return re.sub(r"(give|another with) .*", "", note)


@pytest.mark.parametrize("case", CASES)
def test_they_agree(command, caplog, case):
    items, vans, arguments, expected = CASES[case]
    flags = [word for name, value in arguments.items() for word in (FLAGS[name], value)]
    files = {"items.csv": items, "vans.csv": vans}
    line = "assign", "items.csv", "--knapsack-file", "vans.csv", "--fill", "-o", "plan.parquet"
    assert command(*line, *flags, files=files).code == 0
    notes = sorted(map(without_spelling, caplog.messages))
    caplog.clear()

    items, vans = map(pd.read_csv, files)
    plan = cardfair.assign(items, size="size", capacities=vans, fill=True, **arguments)
    added = plan.column_names[len(items.columns) :]
    assert (
        plan.select(added).to_pydict() == pq.read_table("plan.parquet", columns=added).to_pydict()
    )
    assert plan[added[0]].null_count < len(plan)
    assert sorted(map(without_spelling, caplog.messages)) == notes
    assert len(notes) == len(expected)
    assert all(part in "".join(notes) for part in expected)
