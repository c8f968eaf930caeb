"""Finding, from its first lines, how a text table is laid out."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from dunes_cli.core.errors import InputError
from dunes_cli.io.limits import MAX_COLUMNS, check_count
from dunes_cli.io.source import empty
from dunes_cli.io.tables.numbers import is_number

_DELIMITERS = "\t;,|"  # in order of trust: a decimal comma also splits lines evenly
_REMARKS = ("#", "%")
_SAMPLE_BYTES = 1 << 18
_SAMPLE_LINES = 12  # at least, however long they are
_SAMPLE_ROWS = 200


class Dialect(NamedTuple):
    """Rows of `width` cells begin after `skipped` lines.

    `header` is given where those lines end with one that a CSV parser would not take: NumPy's
    behind "# ", or R's, which has no cell above the row names. `heading` is the first row's line,
    if it holds several cells and no number.
    """

    delimiter: str
    width: int
    skipped: int
    header: list[str] | None
    heading: bytes


class _Row(NamedTuple):
    lines_before: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        first = self.cells[0].lower()
        return first in _REMARKS or first.startswith(
            ("# ", "## ", "% ", "sep=", "!series_", "!sample_")
        )

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


def sniff(data: bytes) -> Dialect:
    """Choose the delimiter that splits lines most evenly, and step over any title."""
    sample = _sample(data)
    splits = {mark: _split(sample, mark) for mark in _DELIMITERS if mark in sample}
    shapes = {mark: _usual_width(rows) for mark, rows in splits.items()}
    shares = {mark: share for mark, (width, share) in shapes.items() if width > 1 and share >= 0.5}
    if shares:
        delimiter = max(shares, key=shares.__getitem__)
        rows = splits[delimiter]
    else:
        delimiter, rows = " ", _split(single_spaced(sample.encode()).decode(), " ")
    width, _ = _usual_width(rows)
    if not width:
        raise empty("rows of data")
    check_count(width, MAX_COLUMNS, "columns")
    first = next((i for i, row in enumerate(rows) if not _is_title(row, width)), 0)
    if _names_groups(rows[first : first + 3]):
        first += 1
    header = _header_above(rows[first - 1], rows[first], delimiter) if first else None
    skipped = rows[first].lines_before
    is_heading = width > 1 and not rows[first].numbers and any(r.numbers for r in rows[first:][:9])
    heading = sample.split("\n", skipped + 1)[skipped].encode() + b"\n" if is_heading else b""
    return Dialect(delimiter, width, skipped, header, heading)


def single_spaced(data: bytes) -> bytes:
    """Columns that were aligned with spaces and tabs, one space apart."""
    data = data.replace(b"\t", b" ")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _sample(data: bytes) -> str:
    lines = re.match(rb"([^\n]*\n){0,%d}" % _SAMPLE_LINES, data)
    end = data.find(b"\n", max(_SAMPLE_BYTES, lines.end() if lines else 0))
    return data[: end if end >= 0 else None].decode()


def _split(sample: str, delimiter: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter)
    rows, lines_before = [], 0
    try:
        for cells in islice(reader, 10 * _SAMPLE_ROWS):
            if any(cell.strip() for cell in cells):
                rows.append(_Row(lines_before, [cell.strip() for cell in cells]))
            lines_before = reader.line_num
    except csv.Error:
        pass  # a huge cell shows that this is not the delimiter
    return rows


def _usual_width(rows: list[_Row]) -> tuple[int, float]:
    """The commonest number of cells, and the share of rows that have it. Later rows break ties."""
    widths = [len(row.cells) for row in rows if not row.is_comment][:_SAMPLE_ROWS]
    if not widths:
        return 0, 0.0
    width, count = Counter(reversed(widths)).most_common(1)[0]
    return width, count / len(widths)


def _is_title(row: _Row, width: int) -> bool:
    if row.is_comment:
        return True
    # GCT gives its shape. Above three columns, two numbers are rather an edge with no weight.
    is_shape = width > 3 and row.cells[1:] == [str(width - 2)]
    if is_number(row.cells[0]) and row.numbers == sum(map(bool, row.cells)):
        return is_shape
    padded = not any(row.cells[max(1, min(2, width // 2)) :]) and width > 1
    return len(row.cells) != width or padded


def _names_groups(rows: list[_Row]) -> bool:
    """Whether the first row has the gaps of merged cells, above a header that is above data."""
    if len(rows) < 3:
        return False
    groups, header, data = rows
    merged = not groups.numbers and not all(groups.cells[1:]) and all(header.cells[1:])
    return merged and 2 * header.numbers < data.numbers


def _header_above(above: _Row, first: _Row, delimiter: str) -> list[str] | None:
    """The names in the line above the first full row, if that row is data."""
    width = len(first.cells)
    if not first.numbers:
        return None
    if above.is_comment:
        names = [above.cells[0].lstrip("#% "), *above.cells[1:]]
        names = names[1:] if delimiter == " " and not names[0] else names
        return names if len(names) == width > 1 and all(names) else None
    if not all(above.cells) or len(above.cells) == 1:
        return None
    if len(above.cells) == width - 1:
        return ["", *above.cells] if first.cells[-1] else [*above.cells, ""]
    if delimiter != " " and len(above.cells) > max(2, width / 2):
        raise InputError(
            f"line {above.lines_before + 1:,} has {len(above.cells):,} cells, and the rows below "
            f"have {width:,}. Give every row the same columns."
        )
    return None
