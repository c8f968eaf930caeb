"""Our own CSV and TSV. They are read strictly, so that names are exact and a cut is noticed."""

import csv
import io
import math
import re
from typing import BinaryIO

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.io.graphs.columns import graph_of_cells
from dunes_cli.io.graphs.records import COLUMNS, edge_rows
from dunes_cli.io.tables.formula_guard import guard

# Wider than the `csv` module's rule, since readers guess delimiters, trim and skip comments.
_NEEDS_QUOTES = re.compile(r'[",;|#\t\r\n]|^\s|\s$|^$')
_HEADERS = tuple(delimiter.join(COLUMNS).encode() + b"\n" for delimiter in ",\t")
# An estimate that is written in full is seldom shorter than this.
_WHOLE_NUMBER_LENGTH = 17
_IF_CUT = "The file seems cut short: write it again."


def write(recovery: Recovery, file: BinaryIO, delimiter: str) -> None:
    """A header, then a row an edge. Numbers keep every digit, and an unknown one is left empty."""
    cells = {node: _name_cell(node) for node in recovery.nodes}
    lines = [delimiter.join(COLUMNS)]
    for source, target, *measures in edge_rows(recovery):
        numbers = ["" if math.isnan(value) else repr(value) for value in measures]
        lines.append(delimiter.join([cells[source], cells[target], *numbers]))
    file.write(("\n".join(lines) + "\n").encode())


def is_ours(data: bytes) -> bool:
    """Whether the text starts with our header, or stops within it."""
    return any(header.startswith(data[: len(header)]) for header in _HEADERS)


def read(text: str, expected: Nodes | None) -> Graph:
    rows = _rows(text)
    if not text.endswith("\n") and not (rows and len(rows[-1][-1]) >= _WHOLE_NUMBER_LENGTH):
        raise InputError(
            f"Its last line has no line break. {_IF_CUT} If it is whole, end that line."
        )
    sources, targets, cells = ([row[column] for row in rows] for column in range(3))
    return graph_of_cells(sources, targets, np.array(list(map(_number, cells))), None, expected)


def _rows(text: str) -> list[list[str]]:
    delimiter = "\t" if text.startswith("source\t") else ","
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    rows = []
    try:
        next(reader)
        for row in reader:
            if len(row) == len(COLUMNS) and any(row):
                rows.append(row)
            elif "".join(row).strip() and not row[0].startswith("#"):
                raise csv.Error(f"{len(row)} cells, where the header has {len(COLUMNS)}")
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num:,} is not a whole row ({error}). {_IF_CUT}"
        ) from None
    return rows


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _name_cell(node: Node) -> str:
    if isinstance(node, int):
        return str(node)
    text = guard(node)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
