"""Edge lists as other tools and people write them, with a header or without."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.io.graphs.columns import Columns, graph_of_cells, headed_columns, respelled
from dunes_cli.io.tables.delimited import Sheet, read_delimited
from dunes_cli.io.tables.numbers import is_number, read_numbers
from dunes_cli.io.tables.text import Text

# The dictionary with which `networkx.write_edgelist` ends each line.
_ATTRIBUTES = re.compile(rb"[ \t,;|]\{('[^\n]*)?\}[ \t]*$", re.MULTILINE)
# What may stand between the two ends. The last two are the usual kinds in Cytoscape's SIF files.
_LINKS = {"-", "--", "->", "<->", "pp", "pd"}
# What pandas and R leave above their row numbers, and what people write there.
_NO_HEADING, _INDEX_HEADINGS = ("", "unnamed: 0"), ("id", "index", "edge", "no")
_ONLY_NUMBERS = re.compile(rb"[-+.\deE\s]*")
_LINE_WITHOUT_TAB = re.compile(rb"^[^\t\n]+$", re.MULTILINE)


def sheet_of(text: Text) -> Sheet:
    """The cells of an edge list or a matrix, with TRUE and FALSE as 1 and 0."""
    data = _ATTRIBUTES.sub(b"", text.data)
    if _ONLY_NUMBERS.fullmatch(data) and _LINE_WITHOUT_TAB.search(data):
        data = data.replace(b"\t", b" ")  # typed with tabs here and spaces there
    sheet = read_delimited(text._replace(data=data))
    if sheet.row(len(sheet.lines) - 1)[-1].lower() not in ("true", "false"):
        return sheet
    columns = sheet.cells.columns
    for word, digit in (("true", "1"), ("false", "0")):
        columns = [pc.replace_substring_regex(cells, f"(?i)^{word}$", digit) for cells in columns]
    return replace(sheet, cells=pa.table(columns, sheet.cells.column_names))


def read(sheet: Sheet, text: Text, expected: Nodes | None) -> Graph:
    """Two ends a row. `text` is what `sheet` was split from."""
    if sheet.cells.num_columns < 2:
        raise InputError(
            f"line {sheet.lines[0]:,} is not an edge. Give two nodes a line, parted by a comma, "
            "a tab or a space, and check that the file is not cut short."
        )
    _check_not_a_cut_matrix(sheet)
    columns, body, caveats = layout(sheet, expected)
    sources, targets = (body.cells.column(end).to_pylist() for end in columns[:2])
    for line, source, target in zip(body.lines, sources, targets, strict=True):
        if not source or not target:
            raise InputError(f"line {line:,} lacks one end of its edge. Mend or remove it.")
    if len(sources):
        _check_no_edge_above(text, body.lines[0], {*sources, *targets, *map(str, expected or ())})
    numbers = _numbers(body, columns.correlation), _numbers(body, columns.weight)
    graph = graph_of_cells(sources, targets, *numbers, expected)
    return replace(graph, warnings=(*caveats, *graph.warnings))


def layout(sheet: Sheet, expected: Nodes | None) -> tuple[Columns, Sheet, list[Caveat]]:
    """The columns, the rows of edges, and any doubt about whether the first row is a header."""
    sheet = _without_comments(sheet)
    top, below = sheet.row(0), sheet.without_first_row()
    named = headed_columns(top)
    if named and not _are_nodes([top[end] for end in named[:2]], below, named[:2], expected):
        return named, below, []
    if len(top) == 3 and set(sheet.cells.column(1).to_pylist()) <= _LINKS:
        return Columns(0, 2), sheet, []
    columns, body, caveats = _by_position(sheet, named, expected)
    return columns, body, [*caveats, *_row_number_doubt(body, columns)]


def _by_position(
    sheet: Sheet, named: Columns | None, expected: Nodes | None
) -> tuple[Columns, Sheet, list[Caveat]]:
    """`layout` where no heading names the ends, so that they are the first two columns."""
    top, below = sheet.row(0), sheet.without_first_row()
    corner = top[0].casefold()
    indexed = corner in _NO_HEADING or (corner in _INDEX_HEADINGS and _counts_rows(below))
    start = int(len(top) > 2 and indexed)
    ends = (start, start + 1)
    unheaded = Columns(*ends, weight=2 if len(top) == 3 else None)
    if not start and (named or _are_nodes(top[:2], below, ends, expected, any_will_do=True)):
        return unheaded, sheet, []
    columns = headed_columns(top, ends) or unheaded
    if start or _heads_numbers(top, below):
        return columns, below, []
    if all(map(is_number, top[:2])) or not len(below.lines):
        return unheaded, sheet, []
    doubt = f"The first row ({top[0]}, {top[1]}) was taken for"
    remedy = "To be sure, head the columns source and target."
    if expected is None:
        return unheaded, sheet, [Caveat("header", f"{doubt} an edge, not a header. {remedy}")]
    return columns, below, [Caveat("header", f"{doubt} a header, as it names no node. {remedy}")]


def _counts_rows(body: Sheet) -> bool:
    """Whether the first column is 0, 1, 2, … or 1, 2, 3, …"""
    cells = body.cells.column(0).to_pylist()
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def _row_number_doubt(body: Sheet, columns: Columns) -> list[Caveat]:
    """A path with whole weights looks just like row numbers followed by two ends."""
    if columns.source or min(body.cells.shape) < 3 or not _counts_rows(body):
        return []
    third = set(body.cells.column(2).to_pylist())
    if len(third) == 1 or any(is_number(cell) and not cell.isdigit() for cell in third):
        return []
    message = (
        "The first two columns were taken for the ends of the edges, but the first may only "
        "number the rows. To be sure, head the two ends source and target."
    )
    return [Caveat("header", message)]


def _are_nodes(
    cells: list[str],
    below: Sheet,
    ends: tuple[int, ...],
    expected: Nodes | None,
    any_will_do: bool = False,
) -> bool:
    """Whether the cells are expected nodes or, with none expected, are named again below."""
    if expected is None:
        known = {cell for end in ends for cell in below.cells.column(end).to_pylist()}
        return any(cell in known for cell in cells)
    known = set(map(str, expected))
    hits = [name in known for name in respelled(cells, expected).values()]
    return any(hits) if any_will_do else all(hits)


def _heads_numbers(top: list[str], below: Sheet) -> bool:
    """Whether some column has a word above nothing but numbers."""
    return len(below.lines) > 0 and any(
        cell and not is_number(cell) and all(map(is_number, column.to_pylist()))
        for cell, column in zip(top, below.cells.columns, strict=True)
    )


def _without_comments(sheet: Sheet) -> Sheet:
    """A comment with as many words as there are columns has come through as a row."""
    firsts = sheet.cells.column(0).to_pylist()
    kept = np.array([not re.match(r"[#%]+( |$)", cell) for cell in firsts])
    kept[0] = True
    return replace(sheet, cells=sheet.cells.filter(kept), lines=sheet.lines[kept])


def _check_not_a_cut_matrix(sheet: Sheet) -> None:
    """Its first two columns would pass for the ends of edges."""
    top, last = sheet.row(0), sheet.row(len(sheet.lines) - 1)
    width = len(top) - (not top[0])
    if width > 3 and all(map(is_number, last[1:])) and headed_columns(top) is None:
        raise InputError(
            f"It has {len(sheet.lines):,} rows of {width:,} numbers. Give a square matrix, or head "
            "an edge list with source and target, and check that the file is not cut short."
        )


def _check_no_edge_above(text: Text, first_line: int, names: set[str]) -> None:
    """A first edge with fewer cells than the others would pass for a title or a header."""
    above = text.data.split(b"\n", first_line - 1)[:-1]
    for line, content in enumerate(above, 1):
        cells = re.split(r"\s*[\s,;|]\s*", content.decode().strip(" ").replace('"', ""))
        if len(cells) > 1 and all(cell in names or cell.isdigit() for cell in cells[:2]):
            raise InputError(
                f"line {line:,} looks like an edge, but has other columns than line "
                f"{first_line:,}. Give every line the same columns."
            )


def _numbers(body: Sheet, position: int | None) -> Floats | None:
    """A column's numbers, with NaN for whatever is not one."""
    if position is None:
        return None
    return read_numbers(body.cells.column(position), body.decimal_comma).values
