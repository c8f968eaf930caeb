"""Noise that is not normal with one variance: it changes, has heavy tails, or is skewed.

The usual standard errors are then too small, and the remedy is the sandwich estimate.
"""

import numpy as np

from dunes_cli.core.diagnostics.case import Case, Diagnostic, Finding, Reach, Remedy, affected_nodes
from dunes_cli.core.diagnostics.residuals import BLOCK, ResidualSums

# Tails this much heavier than normal, as in Student's t with 20 degrees of freedom, do no harm.
_HARMLESS_TAILS = 0.015
# Nor does a noise level that varies by 7%, which widens a z by 1%, or this much skewness.
_HARMLESS_VARIATION, _HARMLESS_SKEW = 0.07**2, 0.2

_ROBUST = Remedy(
    "robust_errors",
    "Edges were confirmed with standard errors that allow for it.",
    {"robust": True},
    Reach.CONFIRMATION,
)


def diagnose_skew(case: Case) -> Finding | None:
    sums = case.residuals
    rows, known = np.maximum(sums.rows, 1), sums.clipped_squares > 0
    skewness = (
        sums.clipped_cubes / rows / np.where(known, sums.clipped_squares / rows, np.inf) ** 1.5
    )
    # Heavy tails widen the error: threefold for Student's t with 3 degrees of freedom.
    widening = 1 + 10 * np.maximum(_tail_weight(sums).estimate, 0)
    error = np.where(known, widening * np.sqrt(8 / rows), np.inf)
    if not (found := affected_nodes(Diagnostic(skewness, error), _HARMLESS_SKEW, 0.4)).any():
        return None
    advice = 'Try `transform="rank"`, or `transform="log"` for positive quantities.'
    if case.data.provenance.get("transform") == "rank":
        advice = "Ranks did not mend that, so trust only the strong edges."
    return Finding(
        "skewed",
        f"The values are skewed ({case.at(found)}), so their relations may not be linear.",
        advice,
        _remedy(case, restores_bound=False),
        explains=(
            *("large_steps", "autocorrelated_residuals", "echoes", "own_value", "changing_noise"),
            "hidden_node",
            *("heavy_tails", "changing_graph", "runs_differ", "one_way_influence"),
        ),
    )


def diagnose_changing(case: Case) -> Finding | None:
    sums = case.residuals
    known, pairs = sums.size_sums > 0, np.maximum(sums.size_pairs, 1)
    each = np.pi / 2 - 1 + 2 * np.maximum(_tail_weight(sums).estimate, 0) * np.pi / 2
    error = np.where(known, each / BLOCK / np.sqrt(pairs), np.inf)
    found = affected_nodes(Diagnostic(sums.variation, error), _HARMLESS_VARIATION, 0.03)
    found &= sums.variation > 0
    if case.model.preparation.is_table or not found.any():
        return None
    cause = f"The size of the noise changes over time ({case.at(found)})."
    advice = "See when with `dunes inspect --plot`."
    return Finding("changing_noise", cause, advice, _remedy(case), explains=("heavy_tails",))


def diagnose_tails(case: Case) -> Finding | None:
    weight = _tail_weight(case.residuals)
    chance = float(np.median(np.minimum(weight.error, 1.0)))
    excess = weight._replace(estimate=np.maximum(weight.estimate, 0))
    if not (found := affected_nodes(excess, _HARMLESS_TAILS + chance)).any():
        return None
    cause = f"The noise has heavy tails ({case.at(found)})."
    return Finding("heavy_tails", cause, "Check that the largest shocks are real.", _remedy(case))


def _remedy(case: Case, restores_bound: bool = True) -> Remedy | None:
    return _ROBUST._replace(restores_bound=restores_bound) if case.fits_rows else None


def _tail_weight(sums: ResidualSums) -> Diagnostic:
    """1 - E|r| / √(2 E r² / π), after Geary: 0 for normal noise, and 0.11 for Laplace noise."""
    known = sums.squares > 0
    ratio = sums.absolute / np.sqrt(np.where(known, 2 / np.pi * sums.rows * sums.squares, 1.0))
    error = np.sqrt((np.pi - 3) / 2 / np.maximum(sums.rows, 1))
    return Diagnostic(np.where(known, 1 - ratio, 0.0), np.where(known, error, np.inf))
