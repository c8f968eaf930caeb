"""Nodes with no noise to speak of: the floats lack the digits, or the node is derived."""

import numpy as np

from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.search.estimates import strengths

# Rounding matters once the floats are spaced at this share of the noise.
_COARSEST_SPACING = 0.1
# Within an exact combination every strength is estimated above this, and outside it near 0.
_EXACT = 0.995


def check_digits(fit: Fit) -> Finding | None:
    # A bad fit overstates the noise. The size of a node's steps then bounds it.
    noise = np.minimum(fit.duel.evidence.nodes.noise, 2) * fit.census.preparation.scale
    coarse = fit.regression.responses & (fit.census.resolution > _COARSEST_SPACING * noise)
    if not coarse.any():
        return None
    return Finding(
        "precision_lost",
        f"Floating point has no digits left for the noise ({fit.at(coarse)}).",
        "Start the chain nearer to equilibrium, save float64, and leave out any node that is "
        "computed from others.",
    )


def check_derived_nodes(fit: Fit) -> Finding | None:
    """Given the rest of an exact combination, a node has nothing left for its other edges."""
    graph, sizes = fit.duel.graph, np.abs(strengths(fit.duel).value[fit.duel.members])
    sizes *= ~fit.regression.preparation.on_off[graph.node]
    exact, visible = (
        np.bincount(graph.node[sizes > least], minlength=graph.node_count)
        for least in (_EXACT, 1 - _EXACT)
    )
    if not (found := (exact == visible) & (exact > 1)).any():
        return None
    return Finding(
        "derived_nodes",
        f"Some nodes are exact combinations of each other ({fit.at(found)}), which hides their "
        "other edges.",
        "Leave out the one that is computed from the others, with `drop`.",
        keeps_bound=True,
    )
