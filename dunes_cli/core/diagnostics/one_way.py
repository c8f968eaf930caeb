"""Influence that runs one way. Under the model, both ends estimate one partial correlation."""

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.diagnostics.excess import FALSE_ALARM
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import name_some
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import disagreement, one_ended, reportable
from dunes_cli.core.statistics.significance import Rule, largest_by_chance, two_sided_z, z_from_t


def check_symmetry(fit: Fit) -> Finding | None:
    """A missed edge can silence an end too, so a finding must stand beside its challengers."""
    duel, pairs = fit.estimates, fit.duel.pairs
    if duel.criterion.rule is Rule.DIRECTED:
        return None
    suspects = _denied(duel, fit.detectable_strength)
    at_silent_end = np.isin(pairs.node, pairs.probe[suspects])
    suspects &= _denied(duel.joined_by(at_silent_end | at_silent_end[pairs.twin]), 0.0)
    if not suspects.any():
        return None
    ends = zip(pairs.probe[suspects], pairs.node[suspects], strict=True)
    arrows = name_some([f"{fit.nodes[source]} → {fit.nodes[target]}" for source, target in ends], 4)
    advice = "Use `directed=True` to test each direction on its own."
    if fit.census.scan is Scan.FIXED:
        advice = "Thinned sweeps and independent draws do this too. For those use `samples=True`."
    cause = f"Influence runs one way only, or is far weaker or opposite the other way: {arrows}."
    return Finding("one_way_influence", cause, advice)


def _denied(duel: Duel, least: float) -> Bools:
    """The slots that see an influence of at least this strength, which their twins deny.

    Opposite signs can cancel in the pooled test, so pairs that are no edges are held to this too.
    An influence must be detectable, since what takes an unseen edge's place shows at one end.
    """
    pairs, (z, rows, *_), (gap, error) = duel.pairs, duel.evidence.probes, disagreement(duel)
    limit = two_sided_z(FALSE_ALARM / pairs.node_count**2)
    freedom = np.maximum(np.minimum(rows, rows[pairs.twin]), 1)
    is_seen = (np.abs(z) > duel.criterion.threshold()) & (np.abs(one_ended(duel).value) > least)
    is_silent = np.sign(z) * z[pairs.twin] < largest_by_chance(pairs.node_count)
    differs = z_from_t(np.sign(z) * gap / error, freedom) > limit
    return np.asarray(reportable(duel) & is_seen & is_silent & differs)
