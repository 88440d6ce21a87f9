import csv
import json
import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
EXAMPLE = ["solve", "--sizes", "1,1,3,3,4,8", "--capacities", "10,10"]
JOBS = [
    *("solve", ROOT / "data/jobs.csv", "--size-column", "memory"),
    *("--knapsack-file", ROOT / "data/nodes.csv"),
]


def test_the_answer_in_words(command):
    done = command("solve", "--sizes", "0.1,0.2,5", "--names", "a,b,c", "--capacities", "0.3")
    lines = done.out.splitlines()
    assert lines[0] == "Every knapsack gets at least 2 items."
    assert lines[1].startswith("This is the best possible: no packing gives every knapsack 3 items")
    assert lines[-6:-1] == [
        "knapsack 1: 2 items, load 0.3 of 0.3  [####################]",
        "  a (0.1), b (0.2)",
        "",
        "Left out: 1 item",
        "  c (5)",
    ]


def test_only_a_proven_answer_is_called_the_best(command):
    unproven = command(*EXAMPLE, "--improve", "none").out
    assert "at least 2 items.\nThis may not be the best possible" in unproven
    assert "at least 3 items.\nThis is the best possible" in command(*EXAMPLE).out


def test_json_keeps_every_digit(command):
    size = "0.1234567890123456789012345"
    done = command("solve", "--sizes", f"{size},7", "--knapsacks", 1, "--capacity", 1, "--json")
    answer = json.loads(done.out, parse_float=Decimal)
    assert (answer["status"], answer["value"], answer["assignment"]) == ("optimal", 1, [0, -1])
    assert answer["knapsacks"][0]["load"] == Decimal(size)
    assert answer["left_out"] == [{"index": 1, "name": "item 2", "size": 7}]


def test_fill_leaves_out_only_what_does_not_fit(command):
    assert "--fill packs them" in command(*JOBS).out
    answer = json.loads(command(*JOBS, "--fill", "--json").out)
    knapsacks = answer["knapsacks"]
    assert [(k["name"], k["capacity"]) for k in knapsacks] == [
        ("small", 2048),
        ("medium", 3072),
        ("large", 6144),
    ]
    assert answer["value"] == min(len(k["items"]) for k in knapsacks) == 3
    room = [k["capacity"] - sum(item["size"] for item in k["items"]) for k in knapsacks]
    assert 0 <= min(room) <= max(room) < min(item["size"] for item in answer["left_out"])


def test_a_row_may_stand_for_several_knapsacks(command):
    files = {"k.csv": "Node;Capacity;m\nold;1,5;2\nnew;4;1\n"}
    done = command("solve", "--sizes", "1", "--knapsack-file", "k.csv", "--json", files=files)
    found = [(k["name"], k["capacity"]) for k in json.loads(done.out)["knapsacks"]]
    assert found == [("old 1", 1.5), ("old 2", 1.5), ("new", 4)]


def test_names_in_csv_are_not_formulas(command):
    files = {
        "a.csv": 'name,size\n=1+1,1\n+a,1\n-b,1\n@c,1\n"d;=e",1\n"é, ""f""",1\nbig,99\n',
        "k.csv": "name,capacity\n=A1,10\n",
    }
    command("solve", "a.csv", "--knapsack-file", "k.csv", "-o", "answer.csv", files=files)
    assert Path("answer.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    rows = list(csv.reader(Path("answer.csv").read_text("utf-8-sig").splitlines()))
    names = ["'=1+1", "'+a", "'-b", "'@c", "d;'=e", 'é, "f"']
    assert rows[0] == ["item", "size", "knapsack"]
    assert rows[1:] == [*([name, "1", "'=A1"] for name in names), ["big", "99", ""]]


@pytest.mark.parametrize("form", [[], ["--csv"], ["--json"]])
def test_names_carry_no_control_codes(command, form):
    table = 'name,size,capacity\n"\x1b[2Jname\x07\x9b\u202e\nend",1,1\n'
    done = command("solve", "a.csv", "--knapsack-file", "a.csv", *form, files={"a.csv": table})
    assert done.out.count("[2Jname") == 2
    assert done.out.replace("\n", "").isprintable()
    assert "\nend" not in done.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sizes 1,2", "no knapsacks"),
        ("--sizes 1,x --capacities 3", "--sizes: 'x' is not a number"),
        ("--sizes 1,-2 --capacities 3", "--sizes: '-2' is negative"),
        ("--sizes 1 --capacities 10,000", "is ambiguous"),
        ("--sizes 1 --knapsacks 2 --capacity 4,096", "--decimal point if it means 4096"),
        ("--sizes 1 --knapsacks 3 --capacities 4,5", "lists 2 knapsacks, but --knapsacks is 3"),
        ("--sizes 1 --knapsacks 1000000000000 --capacity 4", "too many"),
        ("--sizes 1,2 --names a --capacities 3", "--names lists 1, but --sizes lists 2"),
        ("--sizes 1 --capacities 3 --quantity-column n", "is for a file, not for --sizes"),
        ("a.csv --capacities 3 --value-column v --objective load", "has no effect"),
        ("a.csv --capacities 3 --knapsack-sheet Vans", "is for a table of knapsacks"),
        ("a.csv --capacities 3 -o a.csv", "a.csv is also an input"),
    ],
)
def test_mistakes_of_usage(command, arguments, message):
    done = command("solve", *arguments.split(), files={"a.csv": "size\n1\n"})
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_a_table_on_standard_input_needs_no_heavy_library():
    python = [sys.executable, "-X", "importtime", "-m", "pipeline"]
    done = subprocess.run(
        [*python, "solve", "-", "--capacities", "3", "--csv"],
        input="size\n1\n5\n",
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
    )
    assert done.stdout == "item,size,knapsack\nitem 1,1,knapsack 1\nitem 2,5,\n"
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"pyarrow", "pandas", "dask", "distributed"}


def test_the_answer_is_in_the_users_units(command):
    files = {"a.csv": "job,size\na,512Mi\nb,2Gi\nc,1.5Gi\nd,1Gi\n"}
    done = command("solve", "a.csv", "--knapsacks", 2, "--capacity", "2.5Gi", files=files)
    assert done.out.startswith("Every knapsack gets at least 2 items.")
    assert "load 2.5Gi of 2.5Gi" in done.out
    assert "a (512Mi), b (2Gi)" in done.out


def test_a_count_alone_means_no_limit(command):
    answer = json.loads(command("solve", "--sizes", "9,9,1e30,1", "--knapsacks", 2, "--json").out)
    assert (answer["value"], answer["left_out"]) == (2, [])


def test_values_and_restrictions_reach_the_solver(command):
    files = {
        "a.csv": "name,size,worth,on\na,1,1,\nb,1,1,\nc,2,5,cold\nd,2,4,\n",
        "k.csv": "name,capacity,kind\nplain,2,\nfridge,2,cold\n",
    }
    flags = "--value-column", "worth", "--allowed-column", "on", "--label-column", "kind"
    done = command("solve", "a.csv", "--knapsack-file", "k.csv", *flags, "--json", files=files)
    answer = json.loads(done.out)
    assert (answer["value"], answer["assignment"]) == (4, [-1, -1, 1, 0])
