"""The Gaussian graphical model: a precision matrix, and what the dynamics read from it."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.nodes import Nodes

# Weaker entries are rounding dust, such as `numpy.linalg.inv` leaves, and no edges.
ZERO_STRENGTH = 1e-8


@dataclass(frozen=True, eq=False)
class Precision:
    """A symmetric positive definite Θ, as a SciPy CSR `matrix`, with the names of its `nodes`.

    `read_precision` makes one, after checking the matrix.
    """

    matrix: Any
    nodes: Nodes

    def __repr__(self) -> str:
        return f"<Precision of {len(self.nodes):,} nodes>"


def noise_scales(precision: Precision) -> Floats:
    """σ_i = Θ_ii^(-1/2): the standard deviation of node i given all the others."""
    return np.asarray(precision.matrix.diagonal() ** -0.5)


def couplings(precision: Precision) -> Any:
    """J_ij = -Θ_ij for j ≠ i, as a p×p CSR array."""
    matrix = sparse.csr_array(sparse.diags_array(precision.matrix.diagonal()) - precision.matrix)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def regression_coefficients(precision: Precision) -> Any:
    """β_ij = -Θ_ij / Θ_ii for j ≠ i, as a p×p CSR array."""
    diagonal, beta = precision.matrix.diagonal(), couplings(precision)
    beta.data /= np.repeat(diagonal, np.diff(beta.indptr))
    return beta


def normalised(precision: Precision) -> Any:
    """D^(-1/2) Θ D^(-1/2) with D = diag(Θ): unit diagonal, as a p×p CSR array."""
    scale = sparse.diags_array(noise_scales(precision))
    return sparse.csr_array(scale @ precision.matrix @ scale)


def true_edges(precision: Precision) -> tuple[Ints, Ints, Floats]:
    """Each edge i < j with its partial correlation -Θ_ij / sqrt(Θ_ii Θ_jj), of size κ_ij."""
    upper = sparse.triu(normalised(precision), k=1, format="csr").sorted_indices().tocoo()
    real = np.abs(upper.data) >= ZERO_STRENGTH
    return upper.row[real].astype(np.int64), upper.col[real].astype(np.int64), -upper.data[real]


def fingerprint(precision: Precision) -> str:
    """A SHA-256 of the entries that does not depend on how the matrix was stored."""
    matrix = precision.matrix.sorted_indices()
    digest = hashlib.sha256()
    for part in (matrix.indptr.astype("<i8"), matrix.indices.astype("<i8")):
        digest.update(part.tobytes())
    digest.update(matrix.data.astype("<f8").tobytes())
    return digest.hexdigest()
