"""From the columns of a table of edges, named and spelled as other tools do, to a graph.

Every format that lists edges ends here, so that one graph reads alike in all of them.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.errors import Caveat, InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, graph_of_names, warned
from dunes_cli.core.results.spellings import matched, whole_float
from dunes_cli.io.tables.formula_guard import unguard

_ARROW_HEADINGS = (("parent", "child"), ("cause", "effect"))
_END_HEADINGS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("row", "col"),
    ("row", "column"),
    ("fromnodeid", "tonodeid"),
    *_ARROW_HEADINGS,
    ("u", "v"),
    ("i", "j"),
    *(
        (stem + first, stem + second)
        for stem in ("node", "vertex", "var", "id", "gene", "protein")
        for first, second in ("12", "ab", "ij")
    ),
    ("v1", "v2"),
    ("x1", "x2"),
)
_CORRELATION_HEADINGS = ("partialcorrelation", "pcor")
_WEIGHT_HEADINGS = (
    *("weight", "value", "freq", "coef", "coefficient"),
    *("edge", "adjacent", "selected"),
)
NUMERIC_HEADINGS = (*_CORRELATION_HEADINGS, *_WEIGHT_HEADINGS)
# The cells that mark an arrow, under each heading. Gephi's is Type.
_ARROW_CELLS = {"directed": ("true", "1", "1.0", "yes"), "type": ("directed",)}
_MOST_LAG = 1 << 20
_TRUTH_VALUES = {"true": "1", "false": "0"}

Columns = Mapping[str, Sequence[Any]]


def plain_heading(heading: object) -> str:
    return re.sub(r"[\W_]", "", str(heading).casefold())


def headed_ends(header: Iterable[object]) -> tuple[int, int] | None:
    """Which two columns hold the ends of the edges, by their headings in any case."""
    words = list(map(plain_heading, header))
    for one, other in _END_HEADINGS:
        if one in words and other in words:
            return words.index(one), words.index(other)
    return None


def says_direction(headings: Iterable[object]) -> bool:
    return tuple(map(plain_heading, headings)) in _ARROW_HEADINGS


def columns_of(records: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """The attributes that say something of an edge, with None where one edge lacks them."""
    headings = dict.fromkeys(heading for record in records for heading in record)
    return {
        heading: [record.get(heading) for record in records]
        for heading in headings
        if plain_heading(heading) in (*NUMERIC_HEADINGS, *_ARROW_CELLS, "lag")
    }


def respelled(cells: Sequence[str], expected: Nodes | None) -> dict[str, str]:
    """The name that each cell stands for: unguarded, and 3 for the 3.0 of a table of floats."""
    distinct = set(cells)
    if expected is None:
        floats = all(map(whole_float, distinct))
        return {cell: (floats and whole_float(cell)) or unguard(cell) for cell in distinct}
    names = matched({*distinct, *map(unguard, distinct)}, expected)
    return {cell: names.get(unguard(cell), names.get(cell, cell)) for cell in distinct}


def graph_of_table(
    table: Columns,
    expected: Nodes | None,
    nodes: Iterable[object] | None = None,
    directed: bool = False,
) -> Graph:
    """The graph in typed columns, two of which have a known pair of headings for the ends."""
    headings, ends = list(table), headed_ends(table)
    if ends is None:
        raise InputError(
            f"It has the columns {name_some(headings)}, and no source and target. Give a table of "
            "edges. If this is a trajectory, run `dunes recover` on it first."
        )
    end_headings = [headings[end] for end in ends]
    exact = set(map(str, nodes or expected or ()))
    sources, targets = (_ends(table[heading], exact) for heading in end_headings)
    directed = directed or says_direction(end_headings)
    if nodes is None:
        return graph_of_cells(sources, targets, table, expected, directed)
    return graph_of_edges(sources, targets, table, nodes, directed)


def graph_of_cells(
    sources: Sequence[str],
    targets: Sequence[str],
    columns: Columns,
    expected: Nodes | None,
    directed: bool = False,
) -> Graph:
    """`graph_of_edges` for names that a spreadsheet may have respelled."""
    names = respelled([*sources, *targets], expected)
    ends = ([names[cell] for cell in cells] for cells in (sources, targets))
    return graph_of_edges(next(ends), next(ends), columns, None, directed)


def graph_of_edges(
    sources: Sequence[object],
    targets: Sequence[object],
    columns: Columns,
    nodes: Iterable[object] | None = None,
    directed: bool = False,
) -> Graph:
    """The `columns` may give each edge a strength, a weight, a lag, and its own direction.

    A row of weight 0 is no edge: that is how a matrix looks as a list of all its pairs. Among
    arrows, an edge with no direction is an arrow each way.
    """
    columns = {plain_heading(heading): columns[heading] for heading in reversed(list(columns))}
    correlations = _numbers(columns, _CORRELATION_HEADINGS, len(sources))
    kept = (correlations != 0) & (_numbers(columns, _WEIGHT_HEADINGS, len(sources)) != 0)
    arrows = _arrows(columns, np.full(len(sources), directed))
    directed = bool(arrows.any()) if len(arrows) else directed or "directed" in columns
    lags = _numbers(columns, ["lag"], len(sources))
    # Lags count ticks back. Any other column of that name, such as a delay in seconds, is a remark.
    lagged = "lag" in columns and ((lags == np.abs(np.round(lags))) & (lags < _MOST_LAG)).all()
    back = kept & ~arrows & (directed and not lagged)
    graph = graph_of_names(
        [*compress(sources, kept), *compress(targets, back)],
        [*compress(targets, kept), *compress(sources, back)],
        np.r_[correlations[kept], correlations[back]],
        nodes,
        directed,
        lags[kept].astype(np.int64) if lagged else None,
    )
    if kept.all():
        return graph
    message = (
        f"Rows of weight 0 were not taken for edges ({np.sum(~kept):,} of {len(kept):,}). "
        "If they are edges, remove the column of weights."
    )
    return warned(graph, [Caveat("zero_weights", message)])


def _ends(cells: Sequence[Any], exact: set[str]) -> list[str]:
    """The names that CSV would give, unless one is a known node's as it stands."""
    names = []
    for row, cell in enumerate(cells, 1):
        if cell is None or cell != cell:
            raise InputError(f"Row {row:,} lacks one end of its edge. Give each both its ends.")
        name = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        names.append(name if name in exact else name.strip())
    return names


def _numbers(columns: Columns, headings: Sequence[str], count: int) -> Floats:
    """The first of these columns that there is, with NaN for whatever is no number."""
    for heading in headings:
        if heading in columns:
            numbers = np.array([_number(cell) for cell in columns[heading]], np.float64)
            if heading != "edge" or not _tell_rows_apart(numbers):
                return numbers
    return np.full(count, np.nan)


def _number(cell: Any) -> float:
    if isinstance(cell, str):
        cell = _TRUTH_VALUES.get(cell.strip().lower(), cell.replace(",", "."))
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _tell_rows_apart(numbers: Floats) -> bool:
    """Whether a column called edge numbers the edges. Otherwise it says which pairs are edges."""
    whole = bool((numbers == np.abs(np.round(numbers))).all())
    return whole and len(np.unique(numbers)) == len(numbers) and numbers.tolist() != [1, 0]


def _arrows(columns: Columns, by_default: Bools) -> Bools:
    for heading, marks in _ARROW_CELLS.items():
        for row, cell in enumerate(columns.get(heading, ())):
            word = "" if cell is None else str(cell).strip().lower()
            if word in marks or (word and heading == "directed"):
                by_default[row] = word in marks
    return by_default
