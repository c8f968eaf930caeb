"""Our own CSV and TSV. Edges are read strictly, so that names are exact and a cut is noticed."""

import csv
import io
from itertools import compress, product

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, graph_of_positions
from dunes_cli.core.results.recovery import MEASURES
from dunes_cli.io import table_files
from dunes_cli.io.graphs.adjacency import graph_of_matrix
from dunes_cli.io.graphs.columns import graph_of_cells
from dunes_cli.io.names import typed_nodes
from dunes_cli.io.tables.formula_guard import unguard

_LATER = ("q_value", "log_odds_ratio", "lag", "required", "stability", "directed")
_HEADERS = tuple(
    delimiter.join(["source", "target", *MEASURES, *compress(_LATER, present)]).encode() + b"\n"
    for present in product((False, True), repeat=len(_LATER))
    for delimiter in ",\t"
)
# An estimate that is written in full is seldom shorter than this.
_WHOLE_NUMBER_LENGTH = 17
_IF_CUT = "The file seems cut short: write it again."


def is_ours(data: bytes) -> bool:
    """Whether the text starts with our header, or stops within it."""
    return any(header.startswith(data[: len(header)]) for header in _HEADERS)


def read(text: str, expected: Nodes | None) -> Graph:
    header, *rows = _rows(text)
    last = rows[-1][-1] if rows else ""
    if not (text.endswith("\n") or last in ("true", "false") or len(last) >= _WHOLE_NUMBER_LENGTH):
        raise InputError(
            f"Its last line has no line break. {_IF_CUT} If it is whole, end that line."
        )
    if '""' not in text and not all(row[0] and row[1] for row in rows):
        raise InputError("A row lacks one end of its edge. Mend or remove it.")
    columns = {name: [row[place] for row in rows] for place, name in enumerate(header)}
    return graph_of_cells(columns["source"], columns["target"], columns, expected)


def read_adjacency(text: str) -> Graph | None:
    """None unless it is the format "adjacency", whose names are exact."""
    if not text.startswith((",", "lag,,")):
        return None
    try:
        header, *rows = csv.reader(io.StringIO(text, newline=""), strict=True)
        corner = header[: header.index("") + 1]
        names = typed_nodes([unguard(cell) for cell in header[len(corner) :]])
        if not text.startswith(",".join([*corner, *map(table_files.cell, names)]) + "\n"):
            return None
        shape = (-1 if corner[0] else 1, len(names), len(names))
        blocks = np.array([row[len(corner) :] for row in rows], np.float64).reshape(shape)
    except (csv.Error, ValueError, IndexError):
        return None
    numbered = [[str(lag), name] for lag in range(len(blocks)) for name in header[len(corner) :]]
    is_ours = [row[: len(corner)] for row in rows] == [row[-len(corner) :] for row in numbered]
    if not is_ours or not np.isfinite(blocks).all() or blocks.diagonal(0, 1, 2).any():
        return None
    if not corner[0]:
        return graph_of_matrix(blocks[0], names)
    lags, sources, targets = cells = blocks.nonzero()
    return graph_of_positions(names, sources, targets, blocks[cells], lags=lags)


def _rows(text: str) -> list[list[str]]:
    delimiter = "\t" if text.startswith("source\t") else ","
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    try:
        rows = [next(reader)]
        for row in reader:
            if len(row) == len(rows[0]) and any(row):
                rows.append(row)
            elif "".join(row).strip() and not row[0].startswith("#"):
                raise csv.Error(f"{len(row)} cells, where the header has {len(rows[0])}")
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num:,} is not a whole row ({error}). {_IF_CUT}"
        ) from None
    return rows
