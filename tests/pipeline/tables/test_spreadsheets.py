"""Tables as spreadsheets save them and people type them."""

import json

import pytest

CLEAN = "name,size\ncafé,1200\nBig job,2.5\nweight,7\n"
ITEMS = [("café", 1200), ("Big job", 2.5), ("weight", 7)]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SOLVE = ["solve", "a.csv", "--capacities", "1e9", "--json"]


@pytest.fixture
def read(command):
    def run(content, *flags):
        done = command(*SOLVE, *flags, files={"a.csv": content})
        assert done.code == 0, done.err
        [knapsack] = json.loads(done.out)["knapsacks"]
        return [(item["name"], item["size"]) for item in knapsack["items"]]

    return run


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows-1252": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200"),
    "thousands spaces": EUROPEAN.replace("1200", "1\xa0200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "exponent": CLEAN.replace("1200", "1.2E+03"),
    "title": "Jobs by size, May\n,\n" + CLEAN,
    "title that names the column": "Size,\n" + CLEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "empty rows": CLEAN.replace("\n", "\n,\n  \n"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "letter case": CLEAN.replace("name,size", "Name,SIZE"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "total": CLEAN + "Total,1209.5\n",
}


@pytest.mark.parametrize("saved", SAVED)
def test_it_reads_as_the_clean_table(read, saved):
    assert read(SAVED[saved]) == ITEMS


def test_an_item_may_have_the_name_of_a_column(read):
    assert read("name,size\nweight,7\nb,3\n") == [("weight", 7), ("b", 3)]


@pytest.mark.parametrize(
    ("content", "flag", "readings"),
    [
        ('name,size\na,"1,234"\n', "--decimal", {"point": [1234], "comma": [1.234]}),
        ("name;size\na;1,234\n", "--decimal", {"point": [1234], "comma": [1.234]}),
        ("name;size\na;1.234\n", "--decimal", {"point": [1.234], "comma": [1234]}),
        ("name,size\na,1\nb,2\n,3\n", "--total-rows", {"skip": [1, 2], "keep": [1, 2, 3]}),
        ("name,size\na,1\nb,2\nTotal (MB),3\n", "--total-rows", {"skip": [1, 2]}),
        ("name,size\na,1\nb,2\nAverage,1.5\n", "--total-rows", {"skip": [1, 2]}),
        ("name,size\na,1\nSubtotal,1\nb,2\n", "--total-rows", {"skip": [1, 2]}),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(command, read, content, flag, readings):
    done = command(*SOLVE, files={"a.csv": content})
    assert (done.code, done.out) == (2, "")
    assert "a.csv, line " in done.err
    for choice, sizes in readings.items():
        assert f"{flag} {choice}" in done.err
        assert [size for _, size in read(content, flag, choice)] == sizes


@pytest.mark.parametrize(
    ("name", "page"), [("Задача", "cp1251"), ("任务", "gbk"), ("ジョブ", "cp932")]
)
def test_other_code_pages_are_not_guessed(command, read, name, page):
    content = f"name,size\n{name},1\n".encode(page)
    done = command(*SOLVE, files={"a.csv": content})
    assert done.code == 2
    assert "--encoding" in done.err
    assert read(content, "--encoding", page) == [(name, 1)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,size\na,1\nb,1,234\n", "line 3: 3 cells under a header of 2"),
        ("name;size\na;1,5\nb;2.5\n", "line 3, column 'size': '2.5' is not written with a decimal"),
        ("name,size\na,1\nb,\nc,4\n", "line 3, column 'size': no value"),
        ("name,size\na,1\nb,#DIV/0!\n", "line 3, column 'size': '#DIV/0!' is not a number"),
        ("name,size\n,MB\na,1\n", "if this line gives the units, delete it"),
        ('name,size\n"a,1\nb,2\n', "line 2: a quotation mark is not closed"),
        ("name,memory\na,1\n", "no column 'size' among 'name', 'memory'"),
        ("size,Size\n1,2\n", "2 columns are named 'size'"),
        ("name,size\n", "no rows below the header"),
        ("", "the file is empty"),
        (b"PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_a_fault_is_named(command, content, message):
    done = command(*SOLVE, files={"a.csv": content})
    assert done.code in (1, 2)
    assert done.err.startswith("cardfair: a.csv")
    assert message in done.err
