"""`cardfair export`: one row an item for a whole output."""

import shutil
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pipeline
from pipeline._tables.plans import target
from tests.pipeline.support import results, write
from tests.pipeline.tables.plans.sheets import sheets

FINE = Decimal("1.00000000000000000001")
NAMED = {
    "instance_id": ["mon", "bad", "empty", "misnamed"],
    "sizes": [[5, 1, 99], [-1], [], [2, 3]],
    "capacities": [[1, 5], [1], [1], [2, 3]],
    "item_names": [["=a", "", "c"], ["x"], [], ["one too few"]],
    "knapsack_names": [["Red", None], ["x"], ["Idle"], None],
}
FIRST = ["mon,'=a,5,2", "mon,2,1,Red", "mon,c,99,", "misnamed,1,2,1", "misnamed,2,3,2"]
SECOND = ["plain,1,0.1,1", "plain,2,0.2,1"]
THIRD = [f"fine,1,{FINE},"]


@pytest.fixture(scope="module")
def solved(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("export")
    write(folder / "in/1.parquet", NAMED, row_group_size=3)
    sizes = pa.array([[0.1, 0.2]], pa.list_(pa.float32()))
    plain = {"instance_id": ["plain"], "sizes": sizes, "capacity": [0.3], "m": [1]}
    write(folder / "in/2.parquet", plain)
    write(
        folder / "in/10.parquet", {"instance_id": ["fine"], "sizes": [[FINE]], "capacities": [[1]]}
    )
    pipeline.run(folder / "in", folder / "out", client=client)
    return folder


@pytest.fixture
def export(command, solved):
    """Runs on a copy of the archive and its output, which a test may harm."""
    shutil.copytree(solved, ".", dirs_exist_ok=True)
    return lambda *arguments: command("export", "out", *arguments)


def test_items_go_by_their_names_or_numbers_and_an_invalid_row_is_reported(export):
    done = export()
    assert done.out.splitlines() == ["instance_id,item,size,knapsack", *FIRST, *SECOND, *THIRD]
    assert done.code == 3
    assert "5 instances solved, 5 optimal, 2 items left out of 8" in done.err
    assert "not in the plan: 1 invalid row, such as 1.parquet, row 1: negative size" in done.err


def test_files_of_different_types_make_one_exact_parquet_column(export):
    export("-o", "plan.parquet")
    plan = pq.read_table("plan.parquet").to_pydict()
    assert plan["size"] == [5, 1, 99, 2, 3, Decimal("0.1"), Decimal("0.2"), FINE]
    assert plan["knapsack"] == ["2", "Red", None, "1", "2", "1", "1", None]


def test_a_workbook_lists_the_knapsacks(export):
    export("-o", "plan.xlsx")
    plan, knapsacks = sheets("plan.xlsx")
    assert (plan[1], plan[-1]) == (("mon", "=a", 5, "2"), ("fine", 1, str(FINE), None))
    assert [row[:5] for row in knapsacks] == [
        ("instance_id", "knapsack", "count", "load", "capacity"),
        *(("mon", "Red", 1, 1, 1), ("mon", "2", 1, 5, 5), ("empty", "Idle", 0, 0, 1)),
        *(("misnamed", "1", 1, 2, 2), ("misnamed", "2", 1, 3, 3)),
        *(("plain", 1, 2, 0.3, 0.3), ("fine", 1, 0, 0, 1)),
    ]


def test_inputs_that_changed_or_went_are_named(export):
    write(Path("in/1.parquet"), NAMED | {"instance_id": list("abcd")})
    Path("in/10.parquet").unlink()
    done = export()
    assert (done.code, done.out.splitlines()[1:]) == (3, SECOND)
    assert "1.parquet, which has changed" in done.err
    assert "10.parquet, which has gone" in done.err

    Path("in").rename("moved")
    done = export("--input", "in", "-o", "plan.csv")
    assert (done.code, Path("plan.csv").exists()) == (1, False)
    assert export("--input", "moved").out.splitlines()[1:] == SECOND


def test_the_parts_stand_in_for_a_damaged_manifest(export):
    Path("out/_cardfair/manifest.json").write_text("{")
    assert "give --input" in export().err
    assert export("--input", "in").out.splitlines()[1:] == [*FIRST, *SECOND, *THIRD]


def test_a_damaged_part_stops_it(export):
    part = next(Path("out/results").glob("part-*"))
    part.write_bytes(part.read_bytes().replace(b"PAR1", b"PAR2", 1))
    done = export("-o", "plan.csv")
    assert (done.code, Path("plan.csv").exists()) == (1, False)
    assert "--repair" in done.err


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("plan.xlsx", "8 rows of items, but a sheet holds 7"),
        ("plan.json", "must end in"),
        ("in/2.parquet", "is also an input"),
        ("in/new/plan.parquet", "would be read as part of the archive"),
        ("out/results/plan.parquet", "the output's own files"),
        ("out/summary.parquet", "the output's own files"),
    ],
)
def test_a_refusal_writes_nothing(export, monkeypatch, plan, message):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    monkeypatch.setattr(target, "SHEET_ROWS", 8)
    before, done = files(), export("-o", plan)
    assert (done.code, files()) == (2, before)
    assert message in done.err


def test_an_output_of_the_first_release(command):
    shutil.copytree(Path(__file__).parents[3] / "released/version-1", ".", dirs_exist_ok=True)
    done = command("export", "output", "-o", "plan.parquet")
    assert done.code == 3
    assert "c.parquet: no result yet for 3,000 rows" in done.err
    stored = [row for row in results(Path("output")).to_pylist() if not row["error"]]
    expected = [(r["instance_id"], k + 1 or None) for r in stored for k in r["assignment"]]
    plan = pq.read_table("plan.parquet").to_pydict()
    assert list(zip(plan["instance_id"], plan["knapsack"], strict=True)) == expected != []


def test_names_values_and_restrictions_travel_from_import_to_export(command, client):
    files = {
        "t.csv": "g,name,size,worth,needs\na,x,5,9,cold\na,y,1,1,cold\na,z,2,3,\n",
        "k.csv": "name,capacity,labels\nRed,9,\nIce,5,cold\n",
    }
    flags = "--group-by g --knapsack-file k.csv --allowed-column needs --label-column labels"
    command(
        "import", "t.csv", *flags.split(), "--value-column", "worth", "-o", "a.parquet", files=files
    )
    pipeline.run("a.parquet", "out", client=client, objective="value")
    done = command("export", "out")
    assert (done.code, done.out.splitlines()[1:]) == (0, ["a,x,5,Ice", "a,y,1,", "a,z,2,Red"])
    command("export", "out", "-o", "plan.xlsx")
    assert [row[5] for row in sheets("plan.xlsx")[1]] == ["value", 3, 9]


def test_shared_ids_get_a_note(export, command, client):
    assert "several instances" not in export().err
    write(Path("twice.parquet"), {"instance_id": [*"abab"], "sizes": [[1]] * 4, "m": [1] * 4})
    pipeline.run("twice.parquet", "twice", client=client, capacities=1)
    assert "have the id 'a', and likewise 1 other id" in command("export", "twice").err


def test_show_and_export_agree_on_fractions_and_on_knapsacks_of_one_name(command, client):
    row = {"instance_id": ["a"], "sizes": ["[1/4, 2]"], "knapsack_names": [["R", "R"]]}
    write(Path("a.parquet"), row | {"capacities": [[1, 2]]})
    pipeline.run("a.parquet", "out", client=client)
    assert command("export", "out").out.endswith("a,1,0.25,R 1\na,2,2,R 2\n")
    assert command("show", "out", "a", "--csv").out.endswith("1,0.25,R 1\nitem 2,2,R 2\n")
