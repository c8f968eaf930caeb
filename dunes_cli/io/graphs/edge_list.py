"""Edge lists as other tools and people write them, with a header or without."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, warned
from dunes_cli.io.graphs.columns import (
    NUMERIC_HEADINGS,
    graph_of_cells,
    headed_ends,
    plain_heading,
    respelled,
    says_direction,
)
from dunes_cli.io.graphs.links import are_linked, graph_of_links
from dunes_cli.io.graphs.networkx_list import ATTRIBUTES
from dunes_cli.io.matrices.grid import count_from
from dunes_cli.io.tables.delimited import Sheet, read_delimited
from dunes_cli.io.tables.numbers import is_number, read_numbers
from dunes_cli.io.tables.text import Text

# What pandas and R leave above their row numbers, and what people write there.
_NO_HEADING, _INDEX_HEADINGS = ("", "unnamed: 0"), ("id", "index", "edge", "no")
_NEVER_AN_END = ("weight", "coef", "coefficient", "pcor", "partialcorrelation", "directed")
_TO_BE_SURE = "To be sure, head the two ends source and target."
_ONLY_NUMBERS = re.compile(rb"[-+.\deE\s]*")
_LINE_WITHOUT_TAB = re.compile(rb"^[^\t\n]+$", re.MULTILINE)


class Layout(NamedTuple):
    """The columns of the two `ends`, the `headings` of all columns, and the rows of edges."""

    ends: tuple[int, int]
    headings: list[str]
    body: Sheet
    doubts: tuple[Caveat, ...] = ()


def sheet_of(text: Text) -> Sheet:
    """The cells of an edge list or a matrix, with TRUE and FALSE as 1 and 0."""
    data = ATTRIBUTES.sub("", text.data.decode()).encode()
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
    sheet = _without_comments(sheet)
    if sheet.cells.num_columns == 3 and not headed_ends(sheet.row(0)):
        rows = list(zip(*(cells.to_pylist() for cells in sheet.cells.columns), strict=True))
        if all(map(all, rows)) and are_linked(rows, expected):
            return graph_of_links(rows, expected)
    ends, headings, body, doubts = layout(sheet, expected)
    sources, targets = (body.cells.column(end).to_pylist() for end in ends)
    for line, source, target in zip(body.lines, sources, targets, strict=True):
        if not source or not target:
            raise InputError(f"line {line:,} lacks one end of its edge. Mend or remove it.")
    if len(sources):
        _check_no_edge_above(text, body.lines[0], {*sources, *targets, *map(str, expected or ())})
    columns = {
        heading: _cells(body, position, heading)
        for position, heading in reversed(list(enumerate(headings)))
        if position not in ends
    }
    directed = says_direction(headings[end] for end in ends)
    return warned(graph_of_cells(sources, targets, columns, expected, directed), doubts)


def layout(sheet: Sheet, expected: Nodes | None) -> Layout:
    """Find the ends by their headings, or else in the first two columns."""
    top, below = sheet.row(0), sheet.without_first_row()
    named = headed_ends(top)
    if named and not _are_nodes([top[end] for end in named], below, named, expected):
        return Layout(named, top, below)
    found = _by_position(sheet, bool(named), expected)
    if (second := found.headings[found.ends[1]]) and plain_heading(second) in _NEVER_AN_END:
        raise InputError(
            f"Only one column of nodes stands before {second!r}, and an edge has two ends. "
            "Head them source and target."
        )
    return found._replace(doubts=(*found.doubts, *_third_column_doubt(found, expected)))


def _by_position(sheet: Sheet, top_names_nodes: bool, expected: Nodes | None) -> Layout:
    top, below = sheet.row(0), sheet.without_first_row()
    corner = top[0].casefold()
    indexed = corner in _NO_HEADING or (corner in _INDEX_HEADINGS and _counts_rows(below))
    start = int(len(top) > 2 and indexed)
    ends = (start, start + 1)
    unheaded = Layout(ends, ["", "", "weight"] if len(top) == 3 else [""] * len(top), sheet)
    headed = Layout(ends, top, below)
    if start:
        return headed
    if top_names_nodes or _are_nodes(top[:2], below, ends, expected, any_will_do=True):
        return unheaded
    if _heads_numbers(top, below):
        return headed
    if all(map(is_number, top[:2])) or not len(below.lines):
        return unheaded
    taken, reason = (unheaded, "an edge, not a header")
    if expected is not None:
        taken, reason = (headed, "a header, as it names no node")
    message = f"The first row ({top[0]}, {top[1]}) was taken for {reason}. {_TO_BE_SURE}"
    return taken._replace(doubts=(Caveat("header", message),))


def _counts_rows(body: Sheet) -> bool:
    return count_from(body.cells.column(0).to_pylist(), 0, 1)


def _third_column_doubt(found: Layout, expected: Nodes | None) -> list[Caveat]:
    """A path with whole weights looks like numbered rows, and a remark like the second end."""
    if found.ends[0] or found.body.cells.num_columns < 3:
        return []
    third = set(found.body.cells.column(2).to_pylist()) - {""}
    if len(found.body.lines) > 2 and _counts_rows(found.body) and len(third) > 1:
        if any(is_number(cell) and not cell.isdigit() for cell in third):
            return []
        doubt = "the first may only number the rows"
    elif not third or found.headings[0] or any(map(is_number, third)):
        return []
    elif expected is None:
        doubt = "the third also holds words, which may be names or parts of names"
    elif third <= set(map(str, expected)):
        raise InputError(
            "Its rows name more than two nodes, as a list of neighbours or the top of a matrix "
            "does. Give one edge per line, and check that the file is not cut short."
        )
    else:
        return []
    message = f"The first two columns were taken for the ends of the edges, but {doubt}."
    return [Caveat("header", f"{message} {_TO_BE_SURE}")]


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
    if width > 3 and all(map(is_number, last[1:])) and headed_ends(top) is None:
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


def _cells(body: Sheet, position: int, heading: str) -> Any:
    """A column as text or, under a heading of numbers, with NaN for whatever is not one."""
    cells = body.cells.column(position)
    if plain_heading(heading) in NUMERIC_HEADINGS:
        return read_numbers(cells, body.decimal_comma).values
    return cells.to_pylist()
