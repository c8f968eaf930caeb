"""Rows of a table that are loud in all columns at once, as under a multivariate t distribution.

Drawing each row towards the centre by its own loudness leaves the graph as it was, and the tails
light (Tyler, 1987). That keeps the power that wider errors would give up.
"""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.statistics.evidence import blank_coefficients
from dunes_cli.core.statistics.regression import Regression
from dunes_cli.core.statistics.rows import residual_columns

# Loudness is shared if that of half the columns correlates so well with that of the others.
_SHARED = 0.3
# The weights are those of a t distribution with so many degrees of freedom, after so many steps.
_FREEDOM, _STEPS = 3, 3


def with_row_weights(fit: Fit) -> Regression | None:
    """The regression on the weighted rows, if they are loud together and have one mean."""
    regression, preparation = fit.regression, fit.regression.preparation
    has_one_mean = regression.periods is None and not regression.gain
    if regression.scheme.takes_turns or not has_one_mean or preparation.on_off.any():
        return None
    residuals = fit.some_residuals[1]
    residuals = residuals / np.abs(residuals).mean(axis=1, keepdims=True).clip(1e-300)
    halves = [
        np.abs(residuals[k::2]).sum(axis=0) / (residuals[k::2] != 0).sum(axis=0).clip(1)
        for k in (0, 1)
    ]
    if preparation.shrinkage is not None or not np.corrcoef(halves)[0, 1] > _SHARED:
        return None
    weights, count = _weights(residuals), len(fit.nodes)
    values = residual_columns(fit.dataset, blank_coefficients(count), np.arange(count))
    means = np.nansum(values * weights, axis=1) / (~np.isnan(values) * weights).sum(axis=1).clip(
        1e-300
    )
    centre = preparation.centre + preparation.scale * means
    weighted = replace(preparation, centre=centre, shrinkage=np.sqrt(weights))
    return replace(regression, preparation=weighted, dependence=None)


def _weights(residuals: Floats) -> Floats:
    """(ν + k) / (ν + d²), for a row of k known residuals at the Mahalanobis distance d."""
    (count, rows), known = residuals.shape, (residuals != 0).sum(axis=0)
    weights = np.ones(rows)
    with one_blas_thread():
        for _ in range(_STEPS):
            scatter = residuals * weights @ residuals.T / rows
            # Where the rows are few, the columns are taken as nearly independent.
            scatter += np.diag(scatter.diagonal() * count / rows + 1e-300)
            distances = (residuals * np.linalg.solve(scatter, residuals)).sum(axis=0)
            distances *= np.median(known) / max(np.median(distances), 1e-300)
            weights = (_FREEDOM + known) / (_FREEDOM + distances)
    return weights
