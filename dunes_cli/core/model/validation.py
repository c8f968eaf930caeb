"""From any matrix to a `Precision`. Each check is made on D^(-1/2) Θ D^(-1/2), free of scale."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from dunes_cli.core.errors import InputError
from dunes_cli.core.model.precision import Precision, normalised
from dunes_cli.core.model.spectrum import ROUNDING_MARGIN, is_positive_definite, smallest_eigenvalue
from dunes_cli.core.nodes import Nodes, as_nodes

# Inverting in float32, or inverting an ill-conditioned matrix, leaves this much asymmetry.
_ASYMMETRY_TOLERANCE = 1e-5


class NotDefiniteError(InputError):
    """The matrix is not positive definite, though it may do for an Ising model."""


def checked_precision(matrix: Any, nodes: Iterable[object] | None = None) -> Precision:
    """Check that an array or sparse matrix is square, finite, symmetric and positive definite."""
    entries = square_and_real(matrix)
    names = as_nodes(nodes, entries.shape[0])
    _require_finite(entries, names)
    _require_positive_diagonal(entries, names)
    precision = Precision(_symmetrised(entries, names), names)
    _require_positive_definite(precision)
    return precision


def checked_couplings(matrix: Any, nodes: Iterable[object] | None = None) -> Precision:
    """The Θ of an Ising model, which need only be square, finite and symmetric.

    Its diagonal has no effect, so it is replaced by one that makes it a precision matrix.
    """
    entries = square_and_real(matrix)
    names = as_nodes(nodes, entries.shape[0])
    _require_finite(entries, names)
    entries = entries - sparse.diags_array(entries.diagonal())
    dominant = sparse.diags_array(1 + abs(entries).sum(axis=1))
    return Precision(_symmetrised(sparse.csr_array(entries + dominant), names), names)


def square_and_real(matrix: Any) -> Any:
    """The matrix as a CSR array of float64, with no zero stored."""
    if not sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise InputError("The matrix's rows differ in length. Give a square matrix.") from None
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"The matrix holds {matrix.dtype.name} values. Give real numbers.")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"The matrix is not square: its shape is {matrix.shape}. "
            "Give it a row and a column for each node."
        )
    if matrix.shape[0] == 0:
        raise InputError("The matrix is empty. Give it a row and a column for each node.")
    entries = sparse.csr_array(matrix.astype(np.float64))
    entries.sum_duplicates()
    entries.eliminate_zeros()
    return entries


def _place(entries: Any, stored: int) -> tuple[int, int]:
    """The row and column of a CSR array's `stored`-th entry."""
    return int(np.searchsorted(entries.indptr, stored, "right")) - 1, int(entries.indices[stored])


def _require_finite(entries: Any, nodes: Nodes) -> None:
    bad = np.flatnonzero(~np.isfinite(entries.data))
    if len(bad):
        i, j = _place(entries, bad[0])
        raise InputError(
            f"The matrix is not finite: entry ({nodes[i]}, {nodes[j]}) is {entries[i, j]}. "
            "Give a number there, or 0 for no edge."
        )


def _require_positive_diagonal(entries: Any, nodes: Nodes) -> None:
    diagonal = entries.diagonal()
    bad = np.flatnonzero(diagonal < np.finfo(np.float64).tiny)
    if len(bad):
        remedy = "A precision matrix has a positive diagonal, so correct that entry."
        if not diagonal.any():
            remedy = "If it is an adjacency matrix, take its Laplacian, or an Ising model of it."
        raise NotDefiniteError(
            f"The matrix is not positive definite: the diagonal entry of node {nodes[bad[0]]} is "
            f"{diagonal[bad[0]]:g}. {remedy}"
        )


def _symmetrised(entries: Any, nodes: Nodes) -> Any:
    difference = sparse.csr_array(entries - entries.T)
    if difference.nnz == 0:
        return entries
    scale = sparse.diags_array(entries.diagonal() ** -0.5)
    asymmetry = sparse.csr_array(abs(scale @ difference @ scale))
    if asymmetry.max() > _ASYMMETRY_TOLERANCE:
        i, j = sorted(_place(asymmetry, asymmetry.data.argmax()))
        remedy = "Correct them, or average the matrix with its transpose."
        if sparse.triu(entries, 1).nnz == 0 or sparse.tril(entries, -1).nnz == 0:
            remedy = "It holds one triangle only, so fill in the other."
        raise InputError(
            f"The matrix is not symmetric: entry ({nodes[i]}, {nodes[j]}) is {entries[i, j]:.8g}, "
            f"but ({nodes[j]}, {nodes[i]}) is {entries[j, i]:.8g}. {remedy}"
        )
    return sparse.csr_array(entries / 2 + entries.T / 2).sorted_indices()


def _require_positive_definite(precision: Precision) -> None:
    unit = normalised(precision)
    strongest = np.abs(unit.data).argmax()
    if abs(unit.data[strongest]) > 1 + ROUNDING_MARGIN:
        i, j = (precision.nodes[node] for node in _place(unit, strongest))
        raise NotDefiniteError(
            f"The matrix is not positive definite: nodes {i} and {j} would have a partial "
            f"correlation of {-unit.data[strongest]:.6g}. "
            "Weaken that entry, or raise their diagonal entries."
        )
    if is_positive_definite(unit):
        return
    smallest = smallest_eigenvalue(unit)
    if smallest > -100 * ROUNDING_MARGIN:
        raise NotDefiniteError(
            "The matrix is not positive definite: it is singular to within rounding, as a graph "
            "Laplacian is. Raise the diagonal a little, say by a factor of 1.000001."
        )
    raise NotDefiniteError(
        "The matrix is not positive definite: scaled to a unit diagonal, its smallest eigenvalue "
        f"is {smallest:.3g}. Weaken the edges, or raise each diagonal entry by more than "
        f"{-101 * smallest:.3g}%."
    )
