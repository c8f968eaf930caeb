"""Valid matrices that may not be what their owner meant."""

import numpy as np

from dunes_cli.core.errors import Caveat
from dunes_cli.core.model.precision import Precision, true_edges

_FEWEST_DENSE_NODES = 4
# Inverting in float32, or from six decimals, leaves entries up to the first strength. A covariance
# fades with distance in the graph, so it also has entries between the two.
_DUST, _SLIGHT = 1e-5, 1e-3


def matrix_hints(precision: Precision, min_strength: float = 0.0) -> tuple[Caveat, ...]:
    """A warning if the matrix looks like a covariance, or has rounding errors for edges."""
    size, strengths = len(precision.nodes), np.abs(true_edges(precision)[2])
    dust = strengths < _DUST
    fades = (~dust & (strengths < _SLIGHT)).any() and dust.any()
    is_full = size >= _FEWEST_DENSE_NODES and precision.matrix.nnz == size**2
    if is_full and (fades or (~dust).sum() >= size * (size - 1) / 4):
        message = (
            "The matrix is dense: it has no zero entry. It may be a covariance. "
            "If so, invert it to get the precision matrix."
        )
        return (Caveat("dense_matrix", message),)
    if fades or not (counted := int((dust & (strengths >= min_strength)).sum())):
        return ()
    message = (
        f"Entries with a strength under {_DUST:g}: {counted:,}. They look like rounding errors, "
        f"but count as edges. Set them to 0, or score with `min_strength` {_DUST:g}."
    )
    return (Caveat("rounding_dust", message),)
