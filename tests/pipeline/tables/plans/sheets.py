"""Read a written workbook with a library that had no part in writing it."""

import openpyxl


def sheets(path):
    book = openpyxl.load_workbook(path)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    return [list(sheet.values) for sheet in book]
