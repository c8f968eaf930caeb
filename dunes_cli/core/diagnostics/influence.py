"""Edges of a table that rest on a few rows, such as a warm-up or some outliers.

Such rows have so much leverage that false edges fit them exactly, and leave innocent residuals.
"""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.diagnostics.excess import Diagnostic, exceeding
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import name_some
from dunes_cli.core.statistics.evidence import blank_coefficients
from dunes_cli.core.statistics.least_squares import fitted
from dunes_cli.core.statistics.rows import residual_columns

# Leaving out this share of the rows moves a true edge's z by about 0.5, so it stays far above 1.
_TRIMMED = 0.1


def check_influence(fit: Fit) -> Finding | None:
    """If some rows lie far out, by Mahalanobis's distance, test the edges without the farthest."""
    regression, duel = fit.regression, fit.duel
    preparation, rows = regression.preparation, regression.preparation.length
    nodes = fit.some_residuals[0][: max(rows // 4, 1)]
    distances = _distances(residual_columns(fit.dataset, blank_coefficients(len(fit.nodes)), nodes))
    if not exceeding(Diagnostic.of_chi2(distances, np.full(rows, len(nodes))), 0.0).any():
        return None
    farthest = np.argsort(distances)[-int(_TRIMMED * rows) - 1 :]
    cells = np.flatnonzero(regression.responses)[:, None] * rows + farthest
    preparation = replace(preparation, unknown=np.union1d(preparation.unknown, cells))
    trimmed = replace(regression, preparation=preparation, has_gaps=True, dependence=None)
    z = np.zeros(len(duel.pairs))
    z[duel.members] = fitted(fit.dataset.under(trimmed), duel.graph).probes.z
    has_gone = duel.members & ~duel.is_term & (z != 0) & (np.sign(duel.z) * z < 1)
    lost = duel.pairs.select(has_gone & has_gone[duel.mate] & (duel.pairs.node < duel.pairs.probe))
    if not len(lost):
        return None
    ends = zip(lost.node, lost.probe, strict=True)
    names = name_some([f"{fit.nodes[first]} – {fit.nodes[second]}" for first, second in ends], 3)
    advice = 'Look for outliers, or try `transform="rank"`.'
    if np.median(farthest[-len(farthest) // 5 :]) < _TRIMMED * rows:
        advice = "These are the first rows. If they are a warm-up, leave them out with `burn_in`."
    return Finding("influential_rows", f"Some edges rest on a few extreme rows: {names}.", advice)


def _distances(columns: Floats) -> Floats:
    """Each row's squared distance, which is χ² with a degree of freedom for each column."""
    with one_blas_thread():
        axes = np.linalg.qr(np.nan_to_num(columns).T)[0]
    return np.asarray(len(axes) * np.square(axes).sum(axis=1))
