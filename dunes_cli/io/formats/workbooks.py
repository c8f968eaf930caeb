"""A sheet of an Excel or OpenDocument workbook, read as if it had been saved as text."""

import re
import zipfile
from datetime import timedelta

from dunes_cli.io.data.account import Account
from dunes_cli.io.data.loading import sheet_table
from dunes_cli.io.data.table import Table
from dunes_cli.io.formats.parts import chosen_part
from dunes_cli.io.limits import MAX_WORKBOOK_CELLS, check_count, check_unpacked
from dunes_cli.io.source import Source
from dunes_cli.io.tables.delimited import format_rows, read_delimited
from dunes_cli.io.tables.text import Text

_FILLED_CELL = re.compile(rb"""r=["']([A-Z]{1,3})(\d++)[^>]*+(?<!/)>(?!</)""")


def read_workbook(source: Source, account: Account) -> Table:
    """A formula gives the value that was saved with it. Nothing is calculated."""
    from python_calamine import CalamineWorkbook

    if source.kind == "npz":
        _check_size(source)
    source.file.seek(0)
    book = CalamineWorkbook.from_filelike(source.file)
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    name = chosen_part([name for name in sheets if sheets[name].height], "sheets", account)
    rows = (map(_spelled, row) for row in sheets[name].to_python(skip_empty_area=False))
    return sheet_table(read_delimited(Text(format_rows(map(list, rows), "\t"), ())))


def _check_size(source: Source) -> None:
    """Memory is taken for every cell up to the farthest filled one."""
    with zipfile.ZipFile(source.file) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), source.size)
        cells = 0
        for member in archive.infolist():
            columns, last_row = set(), 0
            for place in _FILLED_CELL.finditer(archive.read(member)):
                columns.add(place[1])
                last_row = max(last_row, int(place[2]))
            numbers = (sum(26**k * (c - 64) for k, c in enumerate(name[::-1])) for name in columns)
            cells += last_row * max(numbers, default=0)
    check_count(cells, MAX_WORKBOOK_CELLS, "cells")


def _spelled(cell: object) -> object:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
