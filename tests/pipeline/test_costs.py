"""The goals with a cost through an archive, and what the stored rows say is proven."""

import json

import pyarrow as pa
import pytest

import cardfair
import pipeline
from cardfair._interface import Options, Origin, Settings, recheck_rows, solve_rows
from pipeline._cli.main import main
from pipeline._summary.counting import count_rows
from pipeline._summary.render import render
from pipeline._summary.tally import Tally
from pipeline._summary.text import format_summary
from pipeline._workflows import settings as stored
from tests.pipeline.support import mixed_table, results, write
from tests.pipeline.tables.plans.sheets import sheets

BARS = {
    "instance_id": ["open", "counted", "bad", "empty"],
    "sizes": [[4, 3, 3, 2, 9], [5, 5, 5], [1, -1], []],
    "capacity": [6] * 4,
    "m": [None, 1000, None, None],
}


def solved(table, **settings):
    """The arguments of `recheck_rows`."""
    table, settings = pa.table(table), Settings(Options(**settings))
    origin = Origin(pa.arange(0, len(table)).to_numpy())
    return table, origin, pa.Table.from_batches([solve_rows(table, origin, settings)]), settings


def changed(rows, **columns):
    for name, cells in columns.items():
        at = rows.schema.get_field_index(name)
        rows = rows.set_column(at, name, pa.array(cells, rows[name].type))
    return rows


def test_a_workflow_packs_rows_that_have_no_count(tmp_path, client, capsys):
    archive, output = write(tmp_path / "in.parquet", BARS), tmp_path / "out"
    workflow = tmp_path / "bars.toml"
    workflow.write_text('input = "in.parquet"\noutput = "out"\n[solve]\ngoal = "fewest"\n')
    assert pipeline.submit(workflow, client=client).invalid == 1
    assert results(output).select(["m", "cost", "lower_bound", "packed", "k"]).to_pydict() == {
        "m": [2, 1000, None, 1],
        "cost": [2, 3, None, 0],
        "lower_bound": [2, 3, None, 0],
        "packed": [4, 3, None, 0],
        "k": [None] * 4,
    }
    assert pipeline.verify(output, client=client).faults == ()
    assert main(["export", str(output), "-o", str(tmp_path / "plan.xlsx")]) == 3
    assert [row[0] for row in sheets(tmp_path / "plan.xlsx")[1][1:]] == [
        *["open"] * 2,
        *["counted"] * 3,
        "empty",
    ]
    assert main(["summary", str(output)]) == 0
    assert "Knapsacks in use: 5, and the bound is 5" in capsys.readouterr().out
    with pytest.raises(pipeline.UsageError, match="goal fewest, not fair"):
        pipeline.run(archive, output, client=client)


@pytest.mark.parametrize(
    ("settings", "knapsacks"),
    [
        ({"goal": "fewest", "balance": True, "capacities": 12}, "--capacity 12 --balance"),
        ({"goal": "even-load", "capacities": [9, 14]}, "--capacities 9,14"),
        ({"goal": "even-load", "knapsacks": 3}, "--knapsacks 3"),
        ({"goal": "fair", "balance": True, "knapsacks": 2}, "--knapsacks 2 --balance"),
    ],
)
def test_show_says_what_solve_does(tmp_path, client, capsys, settings, knapsacks):
    archive = write(tmp_path / "in.parquet", {"instance_id": ["a"], "sizes": [[11, 1, 2, 3, 4, 5]]})
    pipeline.run(archive, tmp_path / "out", client=client, **settings)
    assert pipeline.verify(tmp_path / "out", client=client).faults == ()
    solve = f"solve --sizes 11,1,2,3,4,5 --goal {settings['goal']} {knapsacks}".split()
    capsys.readouterr()
    assert main(["show", str(tmp_path / "out"), "a"]) == 0
    shown = capsys.readouterr().out
    assert main(solve) == 0
    assert shown == capsys.readouterr().out


@pytest.mark.parametrize(
    "settings",
    [{"goal": "fewest", "balance": True}, {"goal": "even-load"}, {"balance": True}],
    ids=str,
)
def test_the_summary_counts_the_unproven_goals(settings):
    table, origin, rows, options = solved(mixed_table(60), improve="none", **settings)
    assert list(recheck_rows(table, origin, rows, options)) == []
    tally = count_rows(rows[:25])
    tally.merge(Tally.from_json(json.loads(json.dumps(count_rows(rows[25:]).to_json()))))
    assert tally == count_rows(rows)

    described = stored.Settings(options.options).to_json()
    del described["columns"]
    files = render(tally, described, {})
    summary, frame = json.loads(files["summary.json"]), rows.to_pandas()
    assert summary["optimal"] == (frame.status == "optimal").sum()
    assert -1e-9 < frame.ratio.mean() - summary["overall"]["certified_ratio"]["mean"] < 1e-3
    expected = frame.unproven.astype(object).dropna().str.split(",").explode().value_counts()
    found = {standing["goal"]: standing["unproven"] for standing in summary["goals"]}
    assert found.pop("cost", 0) == (frame.cost > frame.lower_bound).sum()
    assert {goal: count for goal, count in found.items() if count} == expected.to_dict() != {}
    line = f"Not proven in {found['loads']} instances"
    assert line in format_summary(summary)
    assert line in files["report.html"].decode()


@pytest.mark.parametrize(
    ("forged", "fault"),
    [
        ({"cost": [1], "lower_bound": [1]}, "the cost is given as 1"),
        ({"m": [3]}, "its m is wrong"),
        ({"most_packed": [3]}, "a packing beats its most_packed"),
        ({"unproven": ["items"]}, "called optimal, but is not proven"),
        ({"unproven": ["counts"]}, "names a goal that it does not have"),
        ({"assignment": [[0, 1, 1, -1]], "packed": [3], "value": [1]}, "holds more items"),
        (
            {"assignment": [[0, 1, 1, 2]], "m": [3], "cost": [3], "lower_bound": [3]},
            "a packing beats its lower bound",
        ),
    ],
)
def test_verify_finds_a_false_claim(forged, fault):
    table, origin, rows, settings = solved(
        {"sizes": [[4, 3, 3, 2]], "capacity": [6]}, goal="fewest"
    )
    assert fault in str(list(recheck_rows(table, origin, changed(rows, **forged), settings)))


def test_verify_accepts_more_knapsacks_than_it_would_use():
    table, origin, rows, settings = solved({"sizes": [[1] * 4], "capacity": [6]}, goal="fewest")
    spread = {"assignment": [[0, 0, 1, 1]], "m": [2], "cost": [2], "ratio": [0.5]}
    spread |= {name: [2] for name in ("base_value", "value", "upper_bound")}
    spread |= {"status": ["approximate"], "proof": [None], "unproven": ["knapsacks"]}
    assert list(recheck_rows(table, origin, changed(rows, **spread), settings)) == []


def test_loads_are_even_among_the_knapsacks_in_use():
    table = {"sizes": [[4, 4, 1, 1]], "capacities": [[8] * 5]}
    assert cardfair.solve_table(table, goal="fewest", balance=True)["imbalance"][0].as_py() == 0


def test_the_default_rows_have_no_cost():
    rows = cardfair.solve_table(BARS)
    assert rows["cost"].null_count == rows["lower_bound"].null_count == 4
    assert "unproven" not in rows.column_names
    assert rows["error"][0].as_py().startswith("null capacities")
