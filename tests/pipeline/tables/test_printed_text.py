"""Text as programs print it: aligned, ruled, commented, or with a separator of its own."""

import re
import shlex

import pytest

from pipeline._errors import PipelineError, UsageError

PRINTED = {
    "blank cell": "NAME    OWNER   SIZE   N\napi     ann     500    2\nbig 7           900    3\n",
    "number in a name": "NAME    SIZE   NOTE\napi     500    ok\nbig 7   900\n",
    "web page": "NAME    SIZE\napi     500\nbig 7   900\n".replace(" ", "\xa0"),
    "docker": "$ docker images\n"
    "NAME    IMAGE ID   CREATED        PORTS   SIZE\n"
    "api     a1b2c3d4   2 weeks ago            500\n"
    "big 7   f6e5d4c3   3 months ago   1, 2    900\n",
    "sacct": "JobID      Name MaxRSS  Size\n"
    "----- --------- ------ -----\n"
    "101         api          500\n"
    "102       big 7          900\n",
    "right-aligned": "   ID   NAME USER SIZE Mounted on\n"
    "  101    api  ann  500 /\n"
    "  102  big 7       900 /mnt\n",
    "psql": " name  | size\n-------+-----\n api   |  500\n big 7 |  900\n(2 rows)\n",
    "mysql": "+---+---+\n| name | size |\n+---+---+\n| api | 500 |\n| big 7 | 900 |\n+---+---+\n"
    "2 rows in set (0.00 sec)\n",
    "markdown": "| name | size |\n|:-|-:|\n| api | 500 |\n| big 7 | 900 |\n",
    "pandas": "    name  size\n0    api   500\n1  big 7   900\n",
    "wc": "  500 api\n  900 big 7\n 1400 total\n",
    "ls": "total 1400\n500 api\n900 big 7\n",
    "no header": "api     500\nbig 7   900\n",
    "comments": "# sizes, one day\n#\napi,500\nbig 7,900\n",
    "header in a comment": '# name size\n# loads for one day\napi 500\n"big 7" 900\n',
}


@pytest.mark.parametrize("printed", PRINTED)
def test_the_columns_are_those_that_a_reader_sees(instance, printed):
    read = instance(PRINTED[printed])
    assert (read.names, read.sizes) == (["api", "big 7"], [500, 900])


@pytest.mark.parametrize(
    ("content", "flags", "sizes"),
    [
        ("api   ann   500   2\ndb          900   3\n", ("--size-column", 3), [500, 900]),
        (PRINTED["markdown"], ("--size-column", 2), [500, 900]),
        ("name weight n\nabcd  5 100\n", (), [5]),
        ("NAME  SIZE\n" + "a     1\n" * 300 + "a-long-name 2\n", (), [1] * 300 + [2]),
        ("#general,5\n#7,3\n", (), [5, 3]),
        ("#,name,size\n1,a,5\n", (), [5]),
        ("# size in MB of each job\n5\n7\n", (), [5, 7]),
        ("name::size\na:b::5\n", ("--separator", "::"), [5]),
        ("a;b\t5\n", ("--separator", "tab"), [5]),
    ],
)
def test_no_cell_slips_into_another_column(instance, content, flags, sizes):
    assert instance(content, *flags).sizes == sizes


@pytest.mark.parametrize(
    ("content", "sizes"),
    [
        ("spec/a.rb:21\nspec/b.rb:290\n", [21, 290]),
        ("name=size\na=5\n", [5]),
        ("name owner size note\napi ann 500 x\ndb bob 900\n", [500, 900]),
        ("500\n1 200\n", [500, 1200]),
    ],
)
def test_the_advice_on_a_separator_works(instance, content, sizes):
    with pytest.raises(UsageError) as question:
        instance(content)
    advice = shlex.split(re.search("--separator '.'", str(question.value))[0])
    assert instance(content, *advice).sizes == sizes


@pytest.mark.parametrize(
    "given",
    [
        ("Batch 7   900\nBatch 8   500\n", "--size-column", 2),
        ("NAME  SIZE  NOTE\nBatch 7  900\nB 8     500\n",),
    ],
)
def test_a_size_that_depends_on_the_gaps_is_a_question(instance, given):
    with pytest.raises(UsageError, match="'7' or '900'; give --separator ' ' for the first"):
        instance(*given)
    assert instance(*given, "--separator", " ").sizes == [7, 8]
    assert instance(*given, "--separator", "  ").sizes == [900, 500]


def test_a_separator_for_the_items_leaves_the_knapsacks_alone(instance):
    flags, files = ("--separator", ":", "--knapsack-file", "k"), {"k": "name,capacity\nx,9\n"}
    assert instance("a:5\n", *flags, files=files).capacities == [9]


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("NAME    SIZE   NOTE\napi     500    ok\nbig 7          x\n", (), "line 3.*no value"),
        ("name size note\nbig 7 900 ok\n", (), "line 2: 4 cells under a header of 3"),
        ("name size\napi 1\nbig 7 900\n", (), "line 3: 3 cells under a header of 2"),
        (PRINTED["sacct"], ("--size-column", "x"), "among 'JobID', 'Name', 'MaxRSS', 'Size';"),
        (PRINTED["blank cell"], ("--size-column", "x"), "among 'NAME', 'OWNER', 'SIZE', 'N';"),
        ("2 days ago,1,5\n3 days ago,1,6\n", (), "--size-column 2 or --size-column 3"),
        ("3\n500\n\n60 200\n90 300\n40 250\n", (), "cardfair import"),
        ("2\n50\n6\t20\n9\t30\n", (), "cardfair import"),
        ('<?xml version="1.0"?>\n<a time="1"/>\n', (), "XML is not read"),
        ('<a>\n<b size="1"/>\n</a>\n', (), "XML is not read"),
    ],
)
def test_a_fault_is_named(instance, content, flags, message):
    with pytest.raises(PipelineError, match=message):
        instance(content, *flags)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("name,owner,size,n\napi,ann,500,2\ndb,900,3\n", "line 3: this row is short"),
        ("name size note\napi 500 very good\n", "line 2: the last column took the words"),
        ("3\n50\n20\n30\n25\n", "a count and a capacity, use `cardfair import`"),
    ],
)
def test_a_doubtful_reading_gets_a_note(instance, caplog, content, note):
    instance(content)
    assert note in caplog.text


def test_spaces_in_cells_are_kept(tables):
    notes = ['"24"" , black"', '"say ""hi"" \n"" ,bye"', '"  in"', "  out ", ' "padded" ']
    content = "size,note\n" + "".join(f"1,{note}\n" for note in notes)
    [items] = tables("a.csv", files={"a.csv": content}).items()
    typed = ['24" , black', 'say "hi" \n" ,bye', "  in", "  out ", "padded"]
    assert next(items.batches(rows=True)).rows["note"].to_pylist() == typed
