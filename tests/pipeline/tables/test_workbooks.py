"""Workbooks. `saved` has two, each in three formats. The dates of `shown` count from 1904."""

import datetime as dt
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from pipeline._errors import PipelineError, UsageError

SAVED = Path(__file__).with_name("saved")
BOOK = Path("a.xlsx")


def write(sheets, change=lambda book: None):
    with xlsxwriter.Workbook(BOOK) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        change(book)
    return BOOK


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_every_format_gives_the_same_table(tables, caplog, ending):
    opened = tables(SAVED / f"week.{ending}", "--knapsack-sheet", "vans", keys=["day"])
    [items] = opened.items()
    [batch], knapsacks = items.batches(rows=True), opened.fleet().sets.knapsacks
    assert batch.sizes.to_pylist() == [1.234, 3.3, 2.5]  # a number, a formula, and the text 2,5
    assert batch.names.to_pylist() == ["Köln", "Gent", "Århus"]
    assert batch.keys[0].to_pylist() == ["2026-03-02", "2026-03-02", "2026-03-03"]
    assert batch.rows["Day"][0].as_py() == dt.date(2026, 3, 2)
    assert batch.rows["Code"].to_pylist() == ["007", "012", "013"]
    assert [takes.total_seconds() for takes in batch.rows["Takes"].to_pylist()] == [5400, 108e3, 45]
    assert (knapsacks.names.to_pylist(), knapsacks.capacities.to_pylist()) == (
        ["Red", "Blue"],
        ["5", "2.5"],
    )
    assert "sheet 'Vans', row 4: skipped a row of totals" in caplog.text
    assert "1 hidden row, such as row 5" in caplog.text


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_time_cells_are_durations(instance, ending):
    read = instance(SAVED / f"week.{ending}", "--size-column", "takes", "--capacities", "2h")
    assert (read.sizes, read.capacities) == ([5400, 108_000, 45], [7200])


def test_where_several_sheets_could_be_meant_it_asks(instance):
    book = write({"May": [["size"], [1]], "June": [["size"], [2]], "Empty": []})
    with pytest.raises(UsageError, match="'May', 'June' could be meant; name one with --sheet"):
        instance(book)
    assert instance(book, "--sheet", "june").sizes == instance(book, "--sheet", 2).sizes == [2]
    with pytest.raises(UsageError, match="no sheet 'July' among 'May', 'June', 'Empty'"):
        instance(book, "--sheet", "July")


def test_a_hidden_sheet_is_read_only_by_name(instance):
    sheets = {"New": [["size"], [1]], "Old": [["size"], [2]]}
    book = write(sheets, lambda book: book.get_worksheet_by_name("Old").hide())
    assert (instance(book).sizes, instance(book, "--sheet", "Old").sizes) == ([1], [2])


def test_the_knapsacks_sheet_is_found(command):
    done = command("solve", SAVED / "week.xlsx", "--csv")
    assert done.code == 0
    assert "read sheet 'Vans'" in done.err
    assert {line.split(",")[2] for line in done.out.splitlines()[1:]} >= {"Red", "Blue"}


def test_a_merged_cell_holds_for_all_its_rows(tables):
    rows = [["day", "size"], ["", 1], ["", 2], ["Tue", 3]]
    book = write({"A": rows}, lambda book: book.worksheets()[0].merge_range("A2:A3", "Mon"))
    [items] = tables(book, keys=["day"]).items()
    assert next(items.batches()).keys[0].to_pylist() == ["Mon", "Mon", "Tue"]


@pytest.mark.parametrize(
    ("result", "message"),
    [("#DIV/0!", "'#DIV/0!' is not a number"), (0, "'=1/0' is a formula with no result")],
)
def test_a_formula_without_a_number_is_not_an_empty_row(instance, result, message):
    def add(book):
        book.worksheets()[0].write_formula("A3", "=1/0", None, result)

    with pytest.raises(PipelineError, match=f"row 3, column 'size': {message}"):
        instance(write({"A": [["size"], [1]]}, add))


def test_a_sheet_of_instances_is_imported(imported):
    write({"A": [["id", "sizes", "capacity", "m"], [7, "[1, 2]", 1.234, 2]]})
    assert imported(BOOK)[0] == [("7", [1, 2], 1.234, 2)]


def test_a_sheet_that_spans_too_much_is_refused_and_spoils_no_other(instance):
    sheets = {"A": [["size"], [Decimal(1)]], "B": [["size"], [2]]}
    book = write(sheets, lambda book: book.worksheets()[0].write("XFD1048576", 1))
    with pytest.raises(PipelineError, match="sheet 'A': its cells span more than the limit"):
        instance(book, "--sheet", "A")
    assert instance(book, "--sheet", "B").sizes == [2]


def test_a_workbook_that_unpacks_hugely_is_refused(instance):
    write({"A": [["size"], [1]]})
    with zipfile.ZipFile(BOOK, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", bytes(65 << 20))
    with pytest.raises(PipelineError, match="unpacks to 65 MiB; the limit is"):
        instance(BOOK)


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_half_a_workbook_is_refused(instance, ending):
    content = (SAVED / f"week.{ending}").read_bytes()
    with pytest.raises(PipelineError, match=r"^a\.xlsx: .*save the sheet as CSV"):
        instance(content[: len(content) // 2], name="a.xlsx")


def test_a_sheet_of_a_text_file_is_refused(instance):
    with pytest.raises(UsageError, match="is not a workbook, so it has no --sheet"):
        instance("size\n1\n", "--sheet", "A")


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_a_cell_means_what_the_sheet_shows(command, ending):
    flags = "--sheet", "Jobs", "--size-column", "share", "--capacities", "100%"
    assert command("assign", SAVED / f"shown.{ending}", *flags).out.splitlines()[1:] == [
        "a,50%,30:00:00,02134,0.5,1",
        "b,12.5%,6:00:00,00501,#DIV/0!,1",
        "c,100%,1680:00:00,90210,#N/A,",
    ]


def test_a_plan_keeps_the_format_of_each_cell(command):
    codes = ["00000", '"$"#,##0.00', "0.0%", "mmm-yy", "#,##0"]

    def add(book):
        for row, code in enumerate(codes, 1):
            book.worksheets()[0].write(row, 2, 46082, book.add_format({"num_format": code}))

    write({"A": [["size", "n", "x"], [3, 2], *[[0, 1]] * 4]}, add)
    flags = "--quantity-column", "n", "--capacities", "3,3", "--fill", "-o", "plan.xlsx"
    assert command("assign", BOOK, *flags).code == 0
    cells = openpyxl.load_workbook("plan.xlsx")["Plan"]["C"][1:]
    assert [cell.number_format for cell in cells] == [codes[0], *codes]
    assert [cell.value for cell in cells][3:5] == [46082, dt.datetime(2026, 3, 1)]


def test_a_stray_space_adds_no_row_or_column(tables):
    book = write({"A": [["size"], [1]]}, lambda book: book.worksheets()[0].write("U5000", " "))
    [items] = tables(book).items()
    assert next(items.batches(rows=True)).rows.to_pydict() == {"size": [1]}
