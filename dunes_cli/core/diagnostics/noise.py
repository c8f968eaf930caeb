"""Noise that is not normal with one variance: it is skewed, changes, or has heavy tails.

The usual standard errors are then too small, and the remedy is White's sandwich estimate.
In a table it is better to weight the rows first, where that applies.
"""

from dataclasses import replace

import numpy as np

from dunes_cli.core.diagnostics.excess import Diagnostic, departing, exceeding
from dunes_cli.core.diagnostics.findings import Finding, Remedy
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.diagnostics.row_weights import with_row_weights

# Noise whose size varies for all nodes at once widens a z by √(kurtosis / 3). This allows 2%.
_HARMLESS_TAILS = 0.04
_HARMLESS_SKEW = 0.2


def check_noise(fit: Fit) -> Finding | None:
    regression, sums = fit.regression, fit.residuals
    if regression.robust:
        return None
    tails = Diagnostic.per_row(np.log(sums.kurtosis / 3), 24 / 9, sums.rows)
    # One node's kurtosis has a long upper tail, and alone it does no harm.
    if not (found := exceeding(tails, _HARMLESS_TAILS, singly=0.7)).any():
        return None
    done = "The standard errors allow for it."
    remedy = Remedy("robust_errors", done, replace(regression, robust=True))
    if weighted := with_row_weights(fit):
        remedy = Remedy("row_weights", "The loudest rows were weighted down.", weighted)
    changing = exceeding(Diagnostic.per_row(sums.size_memory, 1.0, sums.rows), 0.0, np.inf)
    if changing.any():
        cause = f"The size of the noise changes over time ({fit.at(changing)})."
        return Finding("changing_noise", cause, "", remedy)
    cause = f"The noise has heavy tails ({fit.at(found)})."
    return Finding("heavy_tails", cause, "Check that the most extreme values are real.", remedy)


def check_skew(fit: Fit) -> Finding | None:
    sums = fit.residuals
    # Heavy tails widen the error of the skewness.
    skewness = Diagnostic.per_row(
        sums.scaled(sums.cubes, 3), 5 * sums.kurtosis.clip(3, 9), sums.rows
    )
    if not (found := departing(skewness, _HARMLESS_SKEW, 2 * _HARMLESS_SKEW)).any():
        return None
    advice = 'Try `transform="rank"`, or `transform="log"` for positive quantities.'
    if "rank" in fit.data.provenance.get("transform", ""):
        advice = "Ranks did not mend that, so trust only the strong edges."
    cause = f"The values are skewed ({fit.at(found)}), so their relations may not be linear."
    return Finding("skewed", cause, advice)
