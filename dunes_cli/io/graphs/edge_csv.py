"""Our own CSV and TSV. Edges are read strictly, so that names are exact and a cut is noticed."""

import csv
import io

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.core.results.recovery import MEASURES
from dunes_cli.io.graphs.columns import graph_of_cells
from dunes_cli.io.graphs.writing import name_cell
from dunes_cli.io.names import typed_nodes
from dunes_cli.io.tables.formula_guard import unguard

_HEADERS = tuple(
    delimiter.join(["source", "target", *MEASURES, *later]).encode() + b"\n"
    for later in ([], ["q_value"], ["directed"], ["q_value", "directed"])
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
    if not (text.endswith("\n") or last == "true" or len(last) >= _WHOLE_NUMBER_LENGTH):
        raise InputError(
            f"Its last line has no line break. {_IF_CUT} If it is whole, end that line."
        )
    if '""' not in text and not all(row[0] and row[1] for row in rows):
        raise InputError("A row lacks one end of its edge. Mend or remove it.")
    columns = {name: [row[place] for row in rows] for place, name in enumerate(header)}
    return graph_of_cells(columns["source"], columns["target"], columns, expected)


def read_adjacency(text: str) -> tuple[Floats, Nodes] | None:
    """The entries and the exact names, or None unless it is the format "adjacency"."""
    if not text.startswith(","):
        return None
    try:
        header, *rows = csv.reader(io.StringIO(text, newline=""), strict=True)
        names = typed_nodes([unguard(cell) for cell in header[1:]])
        if text.startswith(",".join(["", *map(name_cell, names)]) + "\n"):
            entries = np.array([row[1:] for row in rows], np.float64)
            is_square = [row[0] for row in rows] == header[1:] and entries.shape[1] == len(rows)
            if is_square and np.isfinite(entries).all() and not entries.diagonal().any():
                return entries, names
    except (csv.Error, ValueError, IndexError):
        pass
    return None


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
