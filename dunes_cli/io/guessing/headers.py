"""Which rows of a sheet are no data: the header, the rows of units below it, and the totals."""

import re

import numpy as np

from dunes_cli.io.data.account import Account
from dunes_cli.io.data.table import Table
from dunes_cli.io.tables.arrow import is_text
from dunes_cli.io.tables.delimited import Sheet
from dunes_cli.io.tables.formula_guard import unguard
from dunes_cli.io.tables.numbers import is_number

_NUMBER_FIRST = re.compile(r"[-+−]?[.,]?\d(?!/[a-zA-Z])")  # but 1/s is a unit
_TOTAL = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|median|sd|std|min|max)( \(.*\))?:?"
)
_MOST_ROWS_OF_UNITS, _PROBED_ROWS = 3, 20


def without_header(sheet: Sheet) -> tuple[Sheet, list[str] | None]:
    """The rows of data, and the columns' names. Names that repeat are joined to those below."""
    names = sheet.row(0)
    if not _is_header(names, sheet.row(1) if len(sheet.lines) > 1 else []):
        return sheet, None
    sheet, names = sheet.without_first_row(), [unguard(cell) for cell in names]
    for _ in range(_MOST_ROWS_OF_UNITS):
        if not _opens_with_units(sheet):
            break
        row, sheet = sheet.row(0), sheet.without_first_row()
        if not any(row[1:]):  # pandas names its index in a row of its own
            names[0] = row[0]
        elif len({*names}) < len(names):
            names = [".".join(filter(None, pair)) for pair in zip(names, row, strict=True)]
    return sheet, names


def without_totals(table: Table, account: Account) -> Table:
    """Leave out the last rows if they open with a word such as Total, which no other row has."""
    firsts = [cells for cells in [*table.columns.values()][:2] if is_text(cells.type)]
    while table.height > _PROBED_ROWS and not table.vectors:
        cells = next((cells for cells in firsts if cells[table.height - 1].as_py()), None)
        word = cells[table.height - 1].as_py() if cells else ""
        if not (cells and _TOTAL.fullmatch(word.lower())) or cells.to_pylist().count(word) > 1:
            break
        account.leave_out([f"the row {word!r}"], "sums up the others")
        table = table.take(np.arange(table.height - 1))
    return table


def _is_header(top: list[str], below: list[str]) -> bool:
    """Text is a header. So are distinct whole numbers, unless the next row looks like a step on."""
    numbers = [cell for cell in top if is_number(cell)]
    if not all(cell.isdigit() for cell in numbers):
        return False
    same = sum(cell == under for cell, under in zip(top, below, strict=False))
    if len(set(numbers)) < len(numbers) or (numbers and same >= max(1, len(top) - 1)):
        return False
    return len(numbers) != 1 or len(top) > 2


def _opens_with_units(sheet: Sheet) -> bool:
    """Loggers put units under the header: a row with no number, which is like no row below it."""
    if len(sheet.lines) < _PROBED_ROWS or any(map(_NUMBER_FIRST.match, sheet.row(0))):
        return False
    columns = [column.slice(0, _PROBED_ROWS).to_pylist() for column in sheet.cells.columns]
    # A log's first row may name a node, and have a word for its value.
    worded = sum(bool(top) and any(map(_NUMBER_FIRST.match, below)) for top, *below in columns)
    is_unlike = not any(top and top in below for top, *below in columns)
    return is_unlike and worded + (not all(sheet.row(0))) > 1
