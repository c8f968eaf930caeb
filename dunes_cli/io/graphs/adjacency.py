"""Adjacency matrices, and other tools' estimates of Θ, as graphs."""

from typing import Any

import numpy as np
from scipy import sparse

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import InputError
from dunes_cli.core.model.precision import ZERO_STRENGTH
from dunes_cli.core.model.validation import square_and_real
from dunes_cli.core.nodes import Nodes, as_nodes
from dunes_cli.core.results.graph import Graph, graph_of_positions
from dunes_cli.io.graphs import edge_list
from dunes_cli.io.graphs.columns import headed_ends, respelled
from dunes_cli.io.matrices.grid import read_grid
from dunes_cli.io.tables.delimited import Sheet
from dunes_cli.io.tables.numbers import is_number

# An edge list with no known header may have row numbers, two ends and a weight.
_WIDEST_PLAIN_LIST = 4
# Mirrored entries that differ by a smaller share differ by rounding, even in float32.
_ASYMMETRY = 1e-5


def graph_of_matrix(matrix: Any, names: Nodes | None = None) -> Graph:
    """An edge wherever an entry is not zero. Unless the matrix is symmetric, rows are sources.

    A matrix that could be an estimate of Θ, or of -Θ, has no direction, and gives its edges their
    strengths. Rounding dust is no edge wherever there is a scale to tell it by.
    """
    entries = square_and_real(matrix).tocoo()
    for bad in np.flatnonzero(~np.isfinite(entries.data)):
        raise InputError(
            f"The entry in row {entries.row[bad] + 1:,}, column {entries.col[bad] + 1:,} is not "
            "finite. Give every entry a number, or 0 for no edge."
        )
    nodes = as_nodes(names, entries.shape[0])
    sizes, roots = np.abs(entries.data), np.sqrt(np.abs(entries.diagonal()))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        strengths = sizes / roots[entries.row] / roots[entries.col]
    real = (sizes > 0) & ~(strengths < ZERO_STRENGTH)
    if roots.all() and (strengths[entries.row != entries.col] < 1).all():
        return graph_of_positions(nodes, entries.row[real], entries.col[real], strengths[real])
    largest = sizes.max(initial=0)  # up to 1, the entries are taken for correlations
    real &= sizes > (ZERO_STRENGTH * largest if largest <= 1 else 0)
    real &= ~_arrow_heads(entries)
    rows, columns = entries.row[real], entries.col[real]
    directed = _direction(sparse.csr_array((entries.data[real], (rows, columns)), entries.shape))
    # As `recover` writes it. The strength of an arrow may exceed 1.
    correlations = (
        names and not roots.any() and (sizes % 1).all() and (largest < 1 or directed is not False)
    )
    strengths = sizes[real] if correlations else np.full(len(rows), np.nan)
    return graph_of_positions(nodes, rows, columns, strengths, directed=directed)


def _arrow_heads(entries: Any) -> Any:
    """causal-learn marks both ends of each edge: i → j is -1 at (i, j) and 1 at (j, i)."""
    stored = sparse.csr_array(entries)
    if (
        not np.isin(entries.data, (-1, 1)).all()
        or (abs(stored) != abs(stored).T).nnz
        or not stored.nnz
    ):
        return np.zeros(entries.nnz, bool)
    return (entries.data == 1) & (stored[entries.col, entries.row] == -1)


def _direction(matrix: Any) -> bool | None:
    """None for one triangle, which may stand for a symmetric matrix."""
    if not sparse.triu(matrix, 1).nnz or not sparse.tril(matrix, -1).nnz:
        return None
    return bool((abs(matrix - matrix.T) > _ASYMMETRY * abs(matrix)).nnz)


def read(sheet: Sheet, expected: Nodes | None) -> Graph | None:
    """The graph of a text table that is a matrix, or None if it is an edge list."""
    rows, width = sheet.cells.shape
    if abs(rows - width) > 1 or width < 2 or _has_edge_headings(sheet):
        return None
    try:
        entries, names = read_grid(sheet)
    except InputError:
        if width > _WIDEST_PLAIN_LIST and is_number(sheet.row(rows - 1)[1]):
            raise
        return None
    if entries.shape[0] != entries.shape[1]:
        return None
    if width <= _WIDEST_PLAIN_LIST and not _is_small_matrix(sheet, entries, names, expected):
        return None
    return graph_of_matrix(entries, names)


def _has_edge_headings(sheet: Sheet) -> bool:
    """Headings such as x1 and x2 may as well be a matrix's first nodes, if more such follow."""
    top = [cell for cell in sheet.row(0) if cell]
    stems = {cell.rstrip("0123456789") for cell in top}
    numbered = len(stems) == 1 and len(top) == len(sheet.lines) - 1 > 2
    named_twice = set(top) >= set(sheet.cells.column(0).to_pylist()[1:]) and len(sheet.lines) > 1
    return headed_ends(top) is not None and not numbered and not named_twice


def _is_small_matrix(
    sheet: Sheet, entries: Floats, names: Nodes | None, expected: Nodes | None
) -> bool:
    """A few rows of numbers can be read both ways."""
    fits = expected is None or len(expected) == len(entries)
    if len(entries) <= 2 and not (fits and entries.shape == (2, 2)):
        return False
    as_list = edge_list.layout(sheet, None)
    sources, targets = (as_list.body.cells.column(end).to_pylist() for end in as_list.ends)
    ends = respelled(sources + targets, None).values()
    if not all(map(str.isdigit, ends)) and any(map(is_number, ends)):
        return True
    if len(entries) == 2:
        return not entries.diagonal().any() or _names_two_nodes(sheet, names, expected)
    if np.isin(entries, (0, 1)).all() or any(map(str.__eq__, sources, targets)):
        return True
    if not np.array_equal(entries, entries.T):
        return False
    if fits and entries.diagonal().any():
        raise InputError(
            "It may be an edge list or a symmetric matrix. Head an edge list with source,target, "
            "or save a matrix as .npy or with its nodes' names."
        )
    return fits


def _names_two_nodes(sheet: Sheet, names: Nodes | None, expected: Nodes | None) -> bool:
    """Two words above two rows of numbers may be an edge list's header."""
    in_words = names is not None and isinstance(names[0], str)
    return in_words and (names == expected or sheet.cells.shape == (3, 3))
