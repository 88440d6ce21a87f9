"""`--goal` in `solve`, `assign` and `import`, and what their words say is proven."""

import json
from dataclasses import replace
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import cardfair
from cardfair._interface import COUNTS, FEWEST, LOADS, MOST, Options, Proven
from pipeline._tables.answer.packing import packing
from pipeline._tables.answer.words import as_words
from tests.pipeline.tables.plans.sheets import sheets

SKEW = "--sizes 7,1,1,1,1,1,1,1 --knapsacks 2"
CUTS = {"cuts.csv": "size,count\n650,19\n720,14\n910,9\n1340,6\n"}
BARS = "cuts.csv --quantity-column count --capacity 6000 --goal fewest"
DAYS = {"a.csv": "day,size\nMon,4\nMon,3\nTue,9\nMon,3\nMon,2\nWed,6\n"}


@pytest.fixture
def said(command):
    """What a command prints, on one line."""

    def run(arguments, files=None):
        done = command(*arguments.split(), files=files)
        assert done.code == 0, done.err
        return " ".join(done.out.split())

    return run


def test_even_counts_name_the_goal_that_does_better(said):
    answer = said(f"solve {SKEW} --balance")
    assert "This is the best possible for the worst-off knapsack:" in answer
    assert "is 10. The same items can be packed with 7: --goal even-load does better." in answer
    assert said(f"solve {SKEW} --goal even-load").startswith(
        "Packed 8 items, with a highest load of 7. This is the best possible:"
    )


def test_no_goal_is_advised_without_a_witness(said):
    assert "--goal" not in said("solve --sizes 100,1,1,1 --knapsacks 2 --balance")
    files = {"a.csv": "size,on\n7,1\n1,1\n1,1\n1,2\n1,2\n1,2\n"}
    assert "--goal" not in said("solve a.csv --knapsacks 2 --allowed-column on --balance", files)


def test_loads_are_shares_of_unequal_capacities(said):
    flags = "solve a.csv --capacities 12T,29T,53T,53T --goal even-load"
    assert "41.5% of capacity (22T of 53T)" in said(flags, {"a.csv": "size\n" + "1T\n" * 60})
    answer = json.loads(said(f"{flags} --json"))
    assert [len(knapsack["items"]) for knapsack in answer["knapsacks"]] == [4, 12, 22, 22]
    assert (answer["cost"], answer["lower_bound"], answer["most_packed"]) == (22 / 53, 22 / 53, 60)


def test_a_capacity_alone_gives_as_many_as_it_takes(said):
    assert said(f"solve {BARS}", CUTS).startswith(
        "Packed 48 items, with 7 knapsacks in use. This is"
    )
    answer = json.loads(said(f"solve {BARS} --json"))
    assert (answer["status"], answer["cost"], len(answer["knapsacks"])) == ("optimal", 7, 7)


def test_unused_knapsacks_take_one_line(said):
    answer = said(f"solve {BARS} --knapsacks 40", CUTS)
    assert (answer.count(" of 6000"), answer.count("Not used: 33 knapsacks")) == (7, 1)
    said(f"assign {BARS} --knapsacks 40 -o plan.xlsx")
    header, *rows = sheets("plan.xlsx")[1]
    assert header[-3:] == ("cost of the group", "lower bound", "not used in the group")
    assert [row[-3:] for row in rows] == [(7, 7, 33)] * 7


def test_restrictions_decide_which_are_used(said):
    files = {"a.csv": "size,on\n1,3\n1,\n1,2;3\n"}
    flags = "a.csv --allowed-column on --knapsacks 4 --capacity 3 --goal fewest --json"
    assert json.loads(said(f"solve {flags}", files))["assignment"] == [2, 2, 2]


@pytest.mark.parametrize("flags", ["--goal even-load", "--objective load --balance"])
def test_a_gap_of_rounding_gets_no_advice(said, flags):
    sizes = "300.5,1.2345678901234567,0.00012345678901234567"
    answer = said(f"solve --sizes {sizes} --knapsacks 2 {flags}")
    assert "This is the best possible" in answer
    assert "Try" not in answer


@pytest.mark.parametrize(
    ("settings", "claims", "unproven", "sentence"),
    [
        ({"goal": "fewest"}, {"lower_bound": 1}, FEWEST, "fewer than 1, but that was neither"),
        ({"goal": "fewest"}, {}, FEWEST, "with less capacity would do is not proven"),
        ({"goal": "fewest"}, {}, MOST, "uses fewer knapsacks, but more items may fit"),
        ({"goal": "even-load"}, {"lower_bound": 0.8}, LOADS, "at most 25% above the lowest"),
        ({"goal": "even-load"}, {}, LOADS, "other loads could be more even is not proven"),
        ({"fill": True}, {}, COUNTS, "The counts run from 1 to 2; whether"),
        ({"balance": True}, {}, LOADS, "the highest is at most 12% above its bound"),
    ],
)
def test_an_open_goal_is_told_with_its_distance(settings, claims, unproven, sentence):
    """A real answer, with one of its proofs taken away."""
    sizes, capacities = [4, 4, 5, 5], [9, 6] if "goal" not in settings else [9, 5]
    if unproven == MOST:  # so that the total size proves nothing
        sizes, capacities = [4, 4, 4, 4], [9, 7]
    result = replace(cardfair.solve(sizes, capacities, **settings), **claims)
    proven = Proven(4, result.value, 1 << unproven, (1, 0.9))
    answer = packing(sizes, capacities, result, options=Options(**settings), proven=proven)
    assert sentence in " ".join(as_words(answer))


@pytest.mark.parametrize("name", ["solve", "assign"])
@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--capacity 5", "or --goal fewest, for as many as it takes"),
        ("--knapsacks 2 --goal fewest", "needs --capacity"),
        ("--capacity 5 --goal fewest --allowed-column day", "give --knapsacks as well"),
        ("--capacity 5 --goal fewest --value-column size", "--value-column has no effect"),
        ("--knapsacks 2 --goal even-load --balance", "give only one"),
    ],
)
def test_settings_that_clash(command, name, flags, message):
    done = command(name, "a.csv", *flags.split(), files=DAYS)
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_both_doors_of_assign_agree(said):
    closing = said("assign a.csv --group-by day --capacity 6 --goal fewest -o plan.parquet", DAYS)
    assert "3 optimal, 1 item left out of 6, 3 knapsacks in use" in closing
    assert "Proven in every group: the most items, the fewest knapsacks" in closing
    plan = pq.read_table("plan.parquet")
    table = plan.drop_columns("knapsack")
    assert cardfair.assign(table, size="size", by="day", capacities=6, goal="fewest").equals(plan)
    with pytest.raises(ValueError, match="give their number"):
        cardfair.assign(table, size="size", allowed="day", capacities=6, goal="fewest")
    with pytest.raises(ValueError, match="one knapsack is always the fewest"):
        cardfair.assign(table, size="size", knapsacks=2, goal="fewest")


def test_assign_says_what_optimal_covers(said):
    closing = said("assign a.csv --knapsacks 2 --balance -o b.csv", {"a.csv": "7\n" + "1\n" * 7})
    assert '"Optimal" speaks of the worst-off knapsack alone' in closing
    assert "--goal even-load puts them first" in closing


def test_import_needs_no_count(imported, refused):
    flags = "a.csv", "--group-by", "day", "--capacity", 6
    assert "--goal fewest" in refused(*flags, files=DAYS).err
    assert imported(*flags, "--goal", "fewest")[0][0] == ("Mon", [4, 3, 3, 2], 6)
    files = {"b.txt": "3\n10\n6\n6\n6\n"}
    assert imported("b.txt", "--format", "bpp", "--goal", "fewest", files=files)[0] == [
        ("b", [6, 6, 6], 10)
    ]


@pytest.mark.parametrize(("knapsacks", "m"), [({"capacities": [5, 5]}, 2), ({"m": 1}, 1)])
def test_rows_with_and_without_a_count_share_an_archive(imported, knapsacks, m):
    records = [{"sizes": [4, 4, 4], "capacity": 5} | more for more in ({}, knapsacks)]
    Path("a.jsonl").write_text("\n".join(map(json.dumps, records)))
    imported("a.jsonl", "--goal", "fewest")
    rows = cardfair.solve_table(pq.read_table("out.parquet"), goal="fewest")
    assert rows["m"].to_pylist() == rows["packed"].to_pylist() == [3, m]


def test_an_imported_archive_with_no_limit_has_a_load_for_its_cost(imported):
    imported("a.csv", "--group-by", "day", "--knapsacks", 2, files=DAYS)
    rows = cardfair.solve_table(pq.read_table("out.parquet"), goal="even-load")
    assert rows["cost"].to_pylist() == [6, 9, 6]
