"""An estimate of Θ on a recovered graph: Θ̂ = S⁻¹ (I - P) S⁻¹.

P holds the edges' partial correlations, and S the noise scales σ_i on its diagonal. Θ̂ is positive
definite exactly when I - P is, which noise can undo where the truth is nearly singular.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dunes_cli.core.arrays import Floats
from dunes_cli.core.model.precision import ZERO_STRENGTH, Precision
from dunes_cli.core.model.spectrum import is_positive_definite, smallest_eigenvalue
from dunes_cli.core.model.validation import checked_precision
from dunes_cli.core.nodes import Nodes

# The least eigenvalue left to I - P: far above rounding, and far below any sampling error.
MARGIN = 1e-6
_FAINTEST = 100 * ZERO_STRENGTH


def estimate_precision(correlations: Any, noise_scales: Floats, nodes: Nodes) -> Precision:
    """Θ̂, with an off-diagonal entry exactly where the p×p CSR `correlations` stores one.

    A node with no noise scale gets a diagonal entry of 1.
    """
    edges = sparse.csr_array(correlations, copy=True)
    # An edge with no estimate stays an edge, too faint to matter.
    sizes = np.clip(np.nan_to_num(np.abs(edges.data)), _FAINTEST, 1 - MARGIN)
    edges.data = np.where(edges.data < 0, -sizes, sizes)
    unit = sparse.coo_array(_with_unit_diagonal(sparse.diags_array(_shrinkage(edges)) @ edges))
    scales = np.where(np.isfinite(noise_scales) & (noise_scales > 0), noise_scales, 1.0)
    unit.data /= scales[unit.row] * scales[unit.col]
    return checked_precision(unit, nodes)


def _with_unit_diagonal(edges: Any) -> Any:
    return sparse.csr_array(sparse.eye_array(edges.shape[0]) - edges)


def _shrinkage(edges: Any) -> Floats:
    """For each node, the largest c ≤ 1 with λ_min(I - cP) ≥ MARGIN on its connected component.

    Since λ_min(I - cP) = 1 - c (1 - λ_min(I - P)), one eigenvalue gives c. A common factor keeps
    the pattern, the signs, the ranking of the edges and every σ_i.
    """
    _, component = connected_components(edges, directed=False)
    order = np.argsort(component, kind="stable")
    blocks = _with_unit_diagonal(edges[order][:, order])
    row_sums = abs(edges).sum(axis=1)[order]
    factors = np.ones(len(order))
    for start, stop in pairwise([0, *np.cumsum(np.bincount(component))]):
        if row_sums[start:stop].max() > 1 - MARGIN:  # otherwise Gershgorin's circles settle it
            lowest = _eigenvalue_floor(blocks[start:stop, start:stop])
            factors[order[start:stop]] = min(1.0, (1 - MARGIN) / (1 - lowest))
    return factors


def _eigenvalue_floor(unit: Any) -> float:
    """λ_min, lowered until it is safe to shrink by: a large matrix's estimate may be too high."""
    lowest = smallest_eigenvalue(unit)
    identity = sparse.eye_array(unit.shape[0])
    step = max(MARGIN, abs(lowest) / 100)
    while True:
        shift = min(lowest, MARGIN) - MARGIN / 2
        if is_positive_definite(sparse.csr_array(unit - shift * identity) / (1 - shift)):
            return lowest
        lowest, step = min(lowest, MARGIN) - step, 2 * step
