"""What the paper's LS theorem and its comparison with mixing read from Θ itself."""

from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np

from dunes_cli.core.model.precision import Precision, normalised
from dunes_cli.core.model.spectrum import ROUNDING_MARGIN, smallest_eigenvalue
from dunes_cli.core.search.exhaustive.algorithm import subsets

_LARGEST_INVERSE = 3000
_MOST_BLOCK_ENTRIES = 10**7


@dataclass(frozen=True)
class Radius:
    """Bounds on ρ_2d = max over |A| = 2d of λ_max(D_A^½ Σ_AA D_A^½).

    `basis` is "exact", where they are equal; "variances", for ν_max ≤ ρ_2d ≤ 2d·ν_max; or
    "spectrum", for 1 / (p λ_min) ≤ ρ_2d ≤ 1 / λ_min where Θ is too large to invert.
    """

    lower: float
    upper: float
    basis: str


def radius_and_relaxation(precision: Precision, degree: int) -> tuple[Radius | None, float]:
    """ρ_2d, if there is a set of 2d nodes, and the relaxation time p / λ_min in updates."""
    unit, nodes = normalised(precision), len(precision.nodes)
    smallest = max(smallest_eigenvalue(unit), ROUNDING_MARGIN)
    radius = _radius(unit, 2 * degree, smallest) if 0 < 2 * degree <= nodes else None
    return radius, nodes / smallest


def _radius(unit: Any, size: int, smallest: float) -> Radius:
    nodes = unit.shape[0]
    if nodes > _LARGEST_INVERSE:
        return Radius(max(1.0, 1 / (nodes * smallest)), 1 / smallest, "spectrum")
    covariance = np.linalg.inv(unit.toarray())
    if comb(nodes, size) * size**2 > _MOST_BLOCK_ENTRIES:
        variance_ratio = float(covariance.diagonal().max())
        return Radius(variance_ratio, size * variance_ratio, "variances")
    blocks = (covariance[a[:, :, None], a[:, None]] for a in subsets(np.arange(nodes), size))
    largest = max(float(np.linalg.eigvalsh(batch).max()) for batch in blocks)
    return Radius(largest, largest, "exact")
