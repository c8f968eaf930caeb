"""A table that fits a terminal, and loses nothing in a file or a pipe."""

import io
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.segment import Segment
from rich.table import Table
from rich.text import Text

from dunes_cli.report.console import make_console, plain, printable

_GAP = 2


@dataclass(frozen=True)
class Listing:
    """Rows of text. The first `name_columns` hold names, and the others numbers.

    A terminal shows at most `most` rows, and then `remedy`: how to see the rest. It leaves
    out up to `spare_columns` of the last columns, where that keeps names from folding.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    name_columns: int = 0
    most: int | None = None
    remedy: str = ""
    spare_columns: int = 0

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        if not console.file.isatty():
            yield Segment("".join(self._whole_lines()))
            return
        shown = self.rows[: self.most]
        columns = self._columns_that_fit(shown, options.max_width)
        yield self._fitted([row[:columns] for row in shown], columns, options.max_width)
        if len(shown) < len(self.rows):
            yield Text(f"… and {len(self.rows) - len(shown):,} more. {self.remedy}", style="dim")
        elif columns < len(self.headings):
            yield Text(f"Some columns do not fit. {self.remedy}", style="dim")

    def _columns_that_fit(self, rows: Sequence[Sequence[str]], width: int) -> int:
        widths = _widths([self.headings, *_printable(rows)])
        count, fewest = len(widths), len(widths) - self.spare_columns
        while count > fewest and sum(widths[:count]) + _GAP * (count - 1) > width:
            count -= 1
        return count

    def _fitted(self, rows: Sequence[Sequence[str]], columns: int, width: int) -> Table:
        """Long names fold, so that no number is cut."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for index, heading in enumerate(self.headings[:columns]):
            is_name = index < self.name_columns
            table.add_column(
                heading,
                justify="left" if is_name else "right",
                overflow="fold",
                no_wrap=not is_name and width >= 60,
            )
        for row in rows:
            table.add_row(*map(plain, row))
        return table

    def _whole_lines(self) -> Iterator[str]:
        """A line a row, however wide. Rich's own layout takes seconds on thousands of rows."""
        rows = [self.headings, *_printable(self.rows)]
        widths = _widths(rows)
        for row in rows:
            cells = []
            for index, (cell, width) in enumerate(zip(row, widths, strict=True)):
                space = " " * (width - cell_len(cell))
                cells.append(cell + space if index < self.name_columns else space + cell)
            yield (" " * _GAP).join(cells).rstrip() + "\n"


def _printable(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    return [[printable(cell) for cell in row] for row in rows]


def _widths(rows: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(cell_len, column)) for column in zip(*rows, strict=True)]


def show_table(table: RenderableType) -> None:
    """Print a table on standard output."""
    if sys.stdout.isatty():
        make_console().print(table)
    else:  # Rich would crop long lines, and exit with 1 on a closed pipe
        sys.stdout.buffer.write(table_bytes(table))


def table_bytes(table: RenderableType) -> bytes:
    """A table as UTF-8 text for a file or a pipe: every row, uncut and without colour."""
    console = make_console()
    console.file = io.StringIO()
    return "".join(segment.text for segment in console.render(table)).encode()


def number(value: float | None, form: str) -> str:
    """A number in the given format, or a dash where it is unknown."""
    return "-" if value is None or math.isnan(value) else format(value, form)


def share(value: float) -> str:
    """A ratio to three places. One that falls short of 1 is never rounded up to it."""
    return number(0.999 if 0.999 < value < 1 else value, ".3f")
