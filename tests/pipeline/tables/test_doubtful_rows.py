"""A row that may be no item is never taken for one without a word."""

import pytest

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading import limits
from pipeline._tables.reading.formats import csv_table


def table(rows):
    return "day,name,size\n" + rows.replace("/", "\n")


@pytest.fixture(params=["careful", "arrow"])
def parser(request, monkeypatch):
    if request.param == "arrow":
        monkeypatch.setattr(limits, "WORTH_ARROW", 0)
        monkeypatch.setattr(csv_table, "_BLOCK", 24)


@pytest.mark.parametrize(
    ("content", "sizes"),
    [
        (table("Mon,a,5/Mon Total,,5/Tue,b,6/Tue,c,7/Tue Total,,13/Grand Total,,18"), [5, 6, 7]),
        (table("Mon,a,5/Mon,b,6/,,11/Tue,c,7/Tue,d,2/,,9/,,20"), [5, 6, 7, 2]),
        (table("Mon,a,5/Mon,,5/Tue,c,7/Tue,d,2/Tue,,9"), [5, 7, 2]),
        (table("1,a,1/,,1/2,b,2/,,2/,,3/3,c,4/,,4/4,d,8/,,8/,,12/,,15"), [1, 2, 4, 8]),
        (table(",,11/Mon,a,5/Mon,b,6"), [5, 6]),
        ("10\t./a\n20\t./b\n34\t.\n", [10, 20]),
        ("34\t/\n8\t/x/y/z\n12\t/x/\n20\t/b\n", [8, 20]),
        ("name,path,size\np,C:\\a,9\nq,C:\\a\\b,4\nr,C:\\ab,1\n", [4, 1]),
    ],
)
def test_a_sum_of_other_rows_is_a_question(instance, caplog, parser, content, sizes):
    with pytest.raises(UsageError, match=r"--total-rows skip .* --total-rows keep"):
        instance(content)
    assert instance(content, "--total-rows", "skip").sizes == sizes
    assert "skipped" in caplog.text
    rows = len(content.splitlines()) - ("size" in content)
    assert len(instance(content, "--total-rows", "keep").sizes) == rows


@pytest.mark.parametrize(
    ("content", "sizes", "note"),
    [
        (table("Mon,a,5/Mon,,4/Tue,,1/Tue,b,2"), [5, 4, 1, 2], "'name' (likewise 1 more row)"),
        (table("Mon,a,5/,,0/,,0"), [5], "line 3: skipped a row with nothing but 0"),
        (table("Mon,a,5//Printed today/Page 1"), [5], "line 4: skipped a footer (likewise 1"),
        (table("Mon,a,5/Mon,b,1/Total,,6/Printed today"), [5, 1], "line 5: skipped a footer"),
        ("name,size\npkg,1\npkg/a,5\n", [1, 5], "line 2: read as an item, though its path holds"),
    ],
)
def test_any_other_odd_row_gets_a_note(instance, caplog, content, sizes, note):
    assert instance(content).sizes == sizes
    assert note in caplog.text


def test_subtotals_with_no_sign_show_in_their_total(instance, caplog):
    instance("name,size\nMon,11\na,5\nb,6\nGrand Total,11\n", "--total-rows", "skip")
    assert "some may be subtotals" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "name,size,note\na,5,x\nb,5,\nc,10,\n",
        "name,size,kind\na,9,Food\nb,5,Food/Fruit\nc,1,Food\n",
        "name,size\nsrc/a,5\nsrc/ab,5\nsrc/a.py,1\n",
    ],
)
def test_plain_rows_get_no_word(instance, caplog, content):
    assert (len(instance(content).sizes), caplog.text) == (3, "")


def test_a_last_item_with_no_size_is_no_footer(instance):
    with pytest.raises(PipelineError, match=r"line 3.*no value"):
        instance("name,size\na,5\nb,\n")


@pytest.mark.parametrize("header", ["name,size,Address,\n,,town,zip", "name,Load,,zip\n,size,net,"])
def test_a_header_may_have_two_rows(instance, caplog, header):
    read = instance(f"{header}\na,5,1,2\n")
    assert (read.names, read.sizes) == (["a"], [5])
    assert "line 2: this was read as a second row of the header" in caplog.text
