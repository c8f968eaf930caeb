"""Influence that runs one way. Under the model, both ends estimate one partial correlation."""

import numpy as np

from dunes_cli.core.data.census import Scan
from dunes_cli.core.diagnostics.excess import FALSE_ALARM
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import name_some
from dunes_cli.core.search.estimates import disagreement, one_ended, reportable
from dunes_cli.core.statistics.significance import Rule, largest_by_chance, two_sided_z, z_from_t


def check_symmetry(fit: Fit) -> Finding | None:
    """Look for slots that see an influence which their twins deny.

    Opposite signs can cancel in the pooled test, so pairs that are no edges are held to this too.
    An influence must be detectable, since what takes an unseen edge's place shows at one end.
    """
    duel, pairs = fit.estimates, fit.duel.pairs
    if duel.criterion.rule is Rule.DIRECTED:
        return None
    twin, (z, rows, *_), (gap, error) = pairs.twin, duel.evidence.probes, disagreement(duel)
    limit = two_sided_z(FALSE_ALARM / pairs.node_count**2)
    freedom = np.maximum(np.minimum(rows, rows[twin]), 1)
    suspects = reportable(duel) & (z_from_t(np.sign(z) * gap / error, freedom) > limit)
    suspects &= np.abs(z) > duel.criterion.threshold()
    suspects &= np.abs(one_ended(duel).value) > fit.detectable_strength
    suspects &= np.sign(z) * z[twin] < largest_by_chance(pairs.node_count)
    if not suspects.any():
        return None
    ends = zip(pairs.probe[suspects], pairs.node[suspects], strict=True)
    arrows = name_some([f"{fit.nodes[source]} → {fit.nodes[target]}" for source, target in ends], 4)
    advice = "Use `directed=True` to test each direction on its own."
    if fit.census.scan is Scan.FIXED:
        advice = "Thinned sweeps and independent draws do this too. For those use `samples=True`."
    cause = f"Influence runs one way only, or is far weaker or opposite the other way: {arrows}."
    return Finding("one_way_influence", cause, advice)
