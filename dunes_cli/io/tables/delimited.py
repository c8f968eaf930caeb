"""CSV, TSV and their relatives, as people save them, read as an Arrow table of strings."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.io.limits import MAX_LINE_BYTES
from dunes_cli.io.source import empty
from dunes_cli.io.tables.arrow import from_mask, from_names, pc, replaced, to_numpy
from dunes_cli.io.tables.dialect import Dialect, single_spaced, sniff
from dunes_cli.io.tables.text import Text

DELIMITERS = {".csv": ",", ".tsv": "\t"}
_NOTES = ("#", "!series_", "```")  # open a line among the rows: a comment, or an end mark
_PROBE_BYTES = 1 << 18


@dataclass(frozen=True)
class Sheet:
    """The trimmed `cells` of a text table, header included, without title, empty rows or comments.

    Row i is on line `lines[i]`. `decimal_comma` says whether the delimiter hints at that habit.
    """

    cells: Any
    lines: Ints
    decimal_comma: bool
    caveats: tuple[Caveat, ...]

    def row(self, index: int) -> list[str]:
        return [column[index].as_py() for column in self.cells.columns]

    def without_first_row(self) -> "Sheet":
        return replace(self, cells=self.cells.slice(1), lines=self.lines[1:])

    def without_first_column(self) -> "Sheet":
        return replace(self, cells=self.cells.remove_column(0))


def read_delimited(text: Text) -> Sheet:
    """Split text into cells. Whether the first row is a header is for the caller to judge."""
    return joined(sheet_blocks([text]))


def sheet_blocks(texts: Iterable[Text]) -> Iterator[Sheet]:
    """Each block of a file in the dialect of the first, with the columns that are filled so far.

    A column is called by its position among all of them. A block with no rows is passed over.
    """
    dialect: Dialect | None = None
    filled_columns: set[str] = set()
    for text in texts:
        data = _without_space_before_quotes(text.data)
        is_first = dialect is None
        dialect = sniff(data) if dialect is None else dialect._replace(skipped=0, header=None)
        body = _without_later_headers(_body(data, dialect), dialect.heading, is_first)
        cells, lines = _parse(body, dialect, text.lines_before + dialect.skipped)
        if b'"' in data:
            _check_quotes(cells, lines, dialect)
        if dialect.header:
            header = pa.table([from_names([name]) for name in dialect.header], cells.column_names)
            cells, lines = pa.concat_tables([header, cells]), np.r_[dialect.skipped, lines]
        filled_rows = np.zeros(len(cells), bool)
        columns, trim = {}, pc.ascii_trim_whitespace if body.isascii() else pc.utf8_trim_whitespace
        for name, column in zip(cells.column_names, cells.columns, strict=True):
            trimmed = trim(column)
            filled = to_numpy(pc.binary_length(trimmed)) > 0
            if name in filled_columns or filled.any():
                columns[name] = trimmed
                filled_rows |= filled
        filled_columns.update(columns)
        cells = pa.table(columns)
        if filled_rows.any():
            if not filled_rows.all():
                cells, lines = cells.filter(from_mask(filled_rows)), lines[filled_rows]
            yield Sheet(cells, lines, dialect.delimiter == ";", text.caveats)
    if not filled_columns:
        raise empty("rows of data")


def joined(blocks: Iterable[Sheet]) -> Sheet:
    """The blocks of one file as one sheet."""
    sheets = list(blocks)
    if len(sheets) == 1:
        return sheets[0]
    names = sheets[-1].cells.column_names

    def widened(cells: Any) -> Any:
        own, empty = set(cells.column_names), from_names([""])[0]
        return pa.table({n: cells[n] if n in own else pa.repeat(empty, len(cells)) for n in names})

    cells = pa.concat_tables(widened(sheet.cells) for sheet in sheets)
    lines = np.concatenate([sheet.lines for sheet in sheets])
    caveats = tuple(caveat for sheet in sheets for caveat in sheet.caveats)[:1]
    return Sheet(cells, lines, sheets[0].decimal_comma, caveats)


def format_rows(rows: Iterable[Sequence[object]], delimiter: str) -> bytes:
    """Rows as UTF-8 lines, quoted where they need it."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _without_space_before_quotes(data: bytes) -> bytes:
    """Arrow takes a quote for text unless it follows the delimiter at once."""
    if b'"' not in (probe := data[:_PROBE_BYTES]) or not re.search(rb'[,;|\t] +"', probe):
        return data
    return replaced(data, r'(^|[\n,;|\t ]) *("(?:[^"]|"")*")', r"\1\2")


def _check_quotes(cells: Any, lines: Ints, dialect: Dialect) -> None:
    """A quote that is left open swallows the rows up to the next one."""
    for column in cells.columns:
        if not len(column):
            return
        row = int(to_numpy(pc.binary_length(column)).argmax())
        inner = column[row].as_py().split("\n", 3)[1:-1]
        if any(
            line.count(dialect.delimiter) == dialect.width - 1 and re.search(r"\d", line)
            for line in inner
        ):
            raise InputError(
                f"line {lines[row]:,} opens a quote that runs on over other rows. Close it."
            )


def _body(data: bytes, dialect: Dialect) -> bytes:
    if dialect.delimiter == " ":
        data = single_spaced(data)
    start = 0
    for _ in range(dialect.skipped):
        start = data.find(b"\n", start) + 1
    return data[start:] if data.endswith(b"\n") else data[start:] + b"\n"


def _without_later_headers(body: bytes, heading: bytes, is_first: bool) -> bytes:
    """Files that were joined repeat their header. Lines stay."""
    if heading and not is_first and body.startswith(heading):
        body = body[len(heading) - 1 :]
    return body.replace(b"\n" + heading, b"\n\n") if heading and heading in body else body


def _parse(body: bytes, dialect: Dialect, lines_before: int) -> tuple[Any, Ints]:
    passed_over: list[int] = []
    ragged: list[Any] = []

    def on_odd_row(row: Any) -> str:
        if row.text.startswith(_NOTES) or not row.text.strip(dialect.delimiter + ' \t"'):
            passed_over.append(row.number - 1)
            return "skip"
        ragged.append(row)
        return "error"

    names = [str(position) for position in range(dialect.width)]
    types = dict.fromkeys(names, pa.string())
    try:
        cells = arrow_csv.read_csv(
            pa.BufferReader(body),
            # On one thread the parser knows the number of a bad row.
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=MAX_LINE_BYTES),
            arrow_csv.ParseOptions(
                delimiter=dialect.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=on_odd_row,
            ),
            arrow_csv.ConvertOptions(column_types=types, check_utf8=False),  # `Text` is valid
        )
    except pa.ArrowInvalid:
        if not ragged:
            raise
        raise InputError(
            f"line {lines_before + ragged[0].number:,} has {ragged[0].actual_columns:,} "
            f"{'of' if ragged[0].actual_columns < dialect.width else 'in place of'} the "
            f"{dialect.width:,} cells that other rows have. Mend or remove it, and check that the "
            "file is not cut short."
        ) from None
    rows = np.delete(np.arange(len(cells) + len(passed_over)), passed_over)
    return cells, rows + lines_before + 1
