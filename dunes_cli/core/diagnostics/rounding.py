"""Stored floats that have no digits left for the noise."""

import numpy as np

from dunes_cli.core.diagnostics.case import Case, Finding

# Rounding matters once the floats are spaced at this share of the noise.
_COARSEST_SPACING = 0.1


def diagnose(case: Case) -> Finding | None:
    # A bad fit overstates the noise. The size of a node's steps then bounds it.
    noise = np.minimum(case.duel.evidence.nodes.noise, 2) * case.census.preparation.scale
    coarse = case.duel.statistic.dataset.analysed & (
        case.census.resolution > _COARSEST_SPACING * noise
    )
    if not coarse.any():
        return None
    return Finding(
        "precision_lost",
        f"Floating point has no digits left for the noise ({case.at(coarse)}).",
        "Start the chain nearer to equilibrium, save float64, and leave out any node that is "
        "computed from others.",
    )
