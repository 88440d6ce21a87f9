"""Plans, values and restrictions through an archive, its summary, `verify` and `show`."""

import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cardfair
import pipeline
from pipeline._cli.main import main
from tests.pipeline.support import results, write


@pytest.fixture
def run(tmp_path, client):
    """Solve and verify. Gives the rows and the summary."""

    def solve(table=None, **settings):
        if table is not None:
            write(tmp_path / "in.parquet", table)
        pipeline.run(tmp_path / "in.parquet", tmp_path / "out", client=client, **settings)
        assert pipeline.verify(tmp_path / "out", client=client).faults == ()
        return results(tmp_path / "out"), json.loads((tmp_path / "out/summary.json").read_text())

    return solve


@pytest.fixture
def printed(tmp_path, capsys):
    def print_out(command, *arguments):
        capsys.readouterr()
        assert main([command, str(tmp_path / "out"), *arguments]) == 0
        return " ".join(capsys.readouterr().out.split())

    return print_out


@pytest.mark.parametrize(
    "settings",
    [
        {"place_all": True, "balance": True},
        {"objective": "value", "fill": True},
        {"objective": "load"},
    ],
    ids=str,
)
def test_a_run_agrees_with_the_library_and_its_summary_with_its_rows(tmp_path, run, settings):
    flags = ["--count", "60", "--values", "correlated", "--allowed", "labels"]
    assert main(["generate", str(tmp_path / "in.parquet"), *flags]) == 0
    rows, summary = run(**settings)
    alone = cardfair.solve_table(pq.read_table(tmp_path / "in.parquet"), **settings)
    assert rows.drop_columns("source").equals(alone)
    valued = "objective" in settings
    assert rows["value"].type == (pa.float64() if valued else pa.int64())
    frame = rows.to_pandas()
    assert summary["optimal"] == (frame.status == "optimal").sum()
    assert summary["placement"] == {
        "all_placed": (frame.packed == frame.n).sum(),
        "items": frame.n.sum(),
        "left_out": sum((placed < 0).sum() for placed in frame.assignment),
    }
    assert -1e-9 < frame.ratio.mean() - summary["overall"]["certified_ratio"]["mean"] < 1e-3
    assert summary["overall"]["improved"] == (frame.value > frame.base_value).sum()
    if not valued:
        assert frame.imbalance.max() <= summary["imbalance"]["max"] <= 1.1 * frame.imbalance.max()
    report = (tmp_path / "out/report.html").read_text()
    assert f"in.parquet</code> · written by cardfair {cardfair.__version__}" in report


def test_placing_everything_is_counted_and_its_cost_is_told(run, printed):
    table = {
        "instance_id": ["a"],
        "sizes": [[1, 1, 1, 1, 8]],
        "item_names": [[*"vwxyz"]],
        "knapsack_names": [["one name too few"]],
    }
    rows, _ = run(table, knapsacks=2, capacities=8, place_all=True, balance=True)
    assert rows.select(["value", "upper_bound", "packed", "status"]).to_pylist() == [
        {"value": 1, "upper_bound": 2, "packed": 5, "status": "approximate"}
    ]
    assert rows["imbalance"][0].as_py() == pytest.approx(1 / 3)
    assert "Placed everything in 1 instance (100%); left out 0 of 5 items" in printed("summary")
    assert "Highest load over an even share: 34%" in printed("summary")
    answer = printed("show", "a")
    assert "Placing everything cost the worst-off knapsack 1 item: with more left out" in answer
    assert "load 8 of 8 [####################] z (8)" in answer
    assert "load 4 of 8 [##########..........] v (1)" in answer


def test_no_limit(run, printed):
    run({"instance_id": ["a"], "sizes": [[3, 1, 2, 2]]}, knapsacks=2, balance=True)
    assert printed("show", "a").count("2 items, load 4 [####################]") == 2


def test_shared_knapsacks_are_settings_of_the_output(run):
    table = {"sizes": [[0.1, 0.2]]}
    assert run(table, capacities=[0.3])[0]["value"].to_pylist() == [2]
    assert run(capacities=np.array([Decimal("0.30")]))[1]["settings"]["capacities"] == ["0.3"]
    with pytest.raises(pipeline.UsageError, match=r"other settings \(capacities"):
        run(capacities=[0.4])


def test_values_are_read_only_when_asked_for(run, tmp_path):
    table = {"sizes": [[1, 1, 2]], "values": [[1, None, -1]], "capacities": [[2]]}
    assert run(table)[0]["value"].to_pylist() == [2]
    assert "'values' is ignored" in next(tmp_path.glob("out/_cardfair/logs/*")).read_text()


def test_values_are_exact_and_their_doubles_true(run):
    values = [[0.1, 0.2, 0.25], [0, 0, 0], [1], None, [1, -1, 1], [1, None, 1]]
    rows, _ = run({"sizes": [[1, 1, 2]] * 6, "values": values}, capacities=[2], objective="value")
    assert rows["value"].to_pylist()[:2] == rows["upper_bound"].to_pylist()[:2] == [0.3, 0]
    causes = [error.partition(":")[0] for error in rows["error"].to_pylist()[2:]]
    assert causes == ["bad values", "null values", "negative value", "null value"]
    huge = cardfair.solve([1, 1], [1], values=[10**40, 10**40 + 1])
    assert (huge.status, huge.left_out, huge.k) == ("optimal", [0], None)
    assert huge.value < 10**40 + 1 < huge.upper_bound


@pytest.mark.parametrize(
    "stored", [lambda lists: lists, lambda lists: list(map(json.dumps, lists))]
)
def test_restrictions_by_name(run, printed, stored):
    table = {
        "instance_id": [*"abcd"],
        "sizes": [[1, 1, 1]] * 4,
        "capacities": [[9, 9]] * 4,
        "knapsack_names": stored([["cold", "dry"], ["dry", "cold"], ["cold", "dry"], ["x", "y"]]),
        "allowed_knapsacks": stored([[["dry"], [], None]] * 2 + [[["dyr"], [], None], [None]]),
    }
    rows, _ = run(table)
    assert rows["assignment"].to_pylist() == [[1, -1, 0], [0, -1, 1], None, None]
    assert rows["error"].to_pylist()[2:] == [
        "unknown knapsack: 'dyr'; did you mean 'dry'?",
        "bad allowed_knapsacks: 1 entries for 3 items",
    ]
    assert "dry: 1 item" in printed("show", "a")
    assert "No more could have fitted" in printed("show", "a")


def test_restrictions_by_index_among_very_many_knapsacks():
    frame = pd.DataFrame({"sizes": [[1, 1]] * 4, "capacity": 1, "m": [1000, 2, 2, 2]})
    frame["allowed_knapsacks"] = [[[999], [500]], [[2], None], None, [None, None]]
    rows = cardfair.solve_table(frame, fill=True).to_pydict()
    assert rows["assignment"][0] == [999, 500]
    assert rows["error"][1] == "unknown knapsack: 2; they are numbered 0 to 1"
    assert rows["algorithm"][2:] == ["sorted-matching"] * 2
    paper = cardfair.solve_table(frame, method="paper")["status"].to_pylist()
    assert paper == ["invalid", "invalid", "optimal", "optimal"]


def test_a_table_in_memory_is_sent_to_solve_table(tmp_path):
    with pytest.raises(pipeline.UsageError, match="solve_table"):
        pipeline.run(pd.DataFrame({"sizes": [[1]]}), tmp_path / "out")
