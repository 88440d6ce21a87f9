"""`cardfair import` on the five text formats of bin packing and knapsack research."""

import gzip
from pathlib import Path

import pytest

ORLIB = "2\n t_00 \n 100.0 3 1\n36.6\n26.8\n36.6\n u 01\n 150 2 2\n98\n99\n"
SAMPLES = {
    "orlib": (ORLIB, [("t_00", [36.6, 26.8, 36.6], 100, 1), ("u 01", [98, 99], 150, 2)]),
    "bpp": ("3\n10\n7\n8\n6\n", [("a", [7, 8, 6], 10, 3)]),
    "csp": ("3\n10\n7 2\n4 1\n1 2\n", [("a", [7, 7, 4, 1, 1], 10, 2)]),
    "esicup": (
        "'BPP  1'\n 2\n 10\n 6  2\n 3  1\n'TEST 2'\n 1\n 100\n 40  3\n",
        [("BPP  1", [6, 6, 3], 10, 2), ("TEST 2", [40, 40, 40], 100, 2)],
    ),
    "mkp": ("2\n3\n15\n0\n12 5\n3 6\n7 1\n", [("a", [12, 3, 7], [15, 0], [5, 6, 1])]),
}
SAVED = {
    "clean": str.encode,
    "crlf and padding": lambda text: text.replace("\n", " \r\n\r\n\t").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", SAMPLES)
def test_each_format_is_detected_and_read_however_it_was_saved(imported, layout, saved):
    text, expected = SAMPLES[layout]
    rows, said = imported("a.txt", files={"a.txt": SAVED[saved](text)})
    assert rows == expected
    assert f"detected as {layout}" in said
    assert imported("a.txt", "--format", layout)[0] == expected


@pytest.mark.parametrize(
    ("text", "flags", "m", "remark"),
    [
        (ORLIB, [], [1, 2], "best-known"),
        (ORLIB, ["--knapsacks", 7], [7, 7], "m is from --knapsacks"),
        ("3\n0.3\n0.1\n0.1\n0.1\n", [], [1], "total size / capacity"),  # floats would give 2
    ],
)
def test_it_says_where_m_came_from(imported, text, flags, m, remark):
    rows, said = imported("a.txt", *flags, files={"a.txt": text})
    assert [row[3] for row in rows] == m
    assert remark in said


def test_a_folder_of_mixed_formats_makes_one_archive(imported):
    files = {"in/a.txt": SAMPLES["bpp"][0], "in/b.txt": SAMPLES["mkp"][0], "in/LICENSE": "CC0"}
    rows, said = imported("in", files=files | {"in/_SUCCESS": ""})
    assert rows == [("a", [7, 8, 6], [10, 10, 10], None), ("b", [12, 3, 7], [15, 0], [5, 6, 1])]
    assert "profits are kept as values" in said


def test_kp_is_told_from_csp_by_its_ending(imported):
    text = "4\n100\n\n30 20\n45 35\n10 50\n60 25\n"
    items = ("a", [20, 35, 50, 25], 100, 2, [30, 45, 10, 60])
    assert imported("a.kp", "--knapsacks", 2, files={"a.kp": text})[0] == [items]
    solved = {"a.txt": text + "1 1 0 1\n"}
    assert imported("a.txt", "--format", "kp", "--knapsacks", 2, files=solved)[0] == [items]
    _, said = imported("a.txt", files={"a.txt": text})
    assert "4 lines became 130 items" in said
    assert "--format kp" in said


@pytest.mark.parametrize("given", [["in"], sorted(f"in/part.{i}.txt" for i in range(12))])
def test_numbered_parts_are_read_in_the_order_of_their_numbers(imported, given):
    files = {f"in/part.{i}.txt": f"1\n99\n{i}\n" for i in range(12)}
    rows, _ = imported(*given, files=files)
    assert [row[1] for row in rows] == [[i] for i in range(12)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4\n10\n7 2\n4 1\n", "it could be bpp or csp; give --format"),
        ("2\n10\n3\n4\n5\n6\n", "it could be bpp or csp; give --format"),
        ("3\n10\n7\n", "bpp needs 3"),
        ("Dear reader\n", "cannot tell the format; give --format"),
    ],
)
def test_a_doubtful_file_asks_for_the_format(refused, text, message):
    done = refused("a.txt", files={"a.txt": text})
    assert done.code == 2
    assert message in done.err


@pytest.mark.parametrize(
    ("layout", "text", "line", "cause"),
    [
        ("orlib", ORLIB.replace("26.8", "2b.8"), 5, "'2b.8' is not a number"),
        ("orlib", ORLIB.removesuffix("99\n"), 9, "the file ends before"),
        ("orlib", ORLIB + "5\n", 11, "'5' comes after the announced 2 instances"),
        ("bpp", "2\n10\n3\n-4\n", 4, "'-4' is negative"),
        ("bpp", "1000000000000\n10\n3\n", 3, "the file ends before"),
        ("csp", "1\n10\n3 1.5\n", 3, "'1.5' is not a whole number"),
        ("csp", "1\n10\n3 1000000000000\n", 3, "the demands exceed"),
        ("esicup", "'A'\n1\n10\n3 1\n4 1\n", 5, "expected a name in quotes"),
        ("mkp", "1\n2\n10\n3 4\n5\n", 5, "the file ends before a profit"),
    ],
)
def test_an_error_names_file_line_and_cause(refused, layout, text, line, cause):
    files = {"good.txt": SAMPLES[layout][0], "bad.txt": text}
    done = refused(*files, "--format", layout, files=files)
    assert done.code == 1
    assert done.err.startswith(f"cardfair: bad.txt, line {line}")
    assert cause in done.err


def test_a_failure_keeps_the_older_archive(imported, refused):
    imported("a.txt", files={"a.txt": ORLIB})
    before = Path("out.parquet").read_bytes()
    refused("a.txt", files={"a.txt": ORLIB + "5"})
    assert Path("out.parquet").read_bytes() == before


@pytest.mark.parametrize("output", ["a.txt", "b.txt"])
def test_a_text_file_is_never_overwritten(command, output):
    done = command("import", "a.txt", "-o", output, files={"a.txt": ORLIB, "b.txt": ORLIB})
    assert done.code == 2
    assert Path(output).read_text() == ORLIB
