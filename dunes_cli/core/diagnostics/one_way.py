"""Influence that runs one way. Under the model, both ends estimate one partial correlation."""

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.diagnostics.case import FALSE_ALARM, Case, Finding
from dunes_cli.core.errors import name_some
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import disagreement
from dunes_cli.core.statistics.significance import Rule, two_sided_z, z_from_t

# An end with a smaller z than this sees no influence.
_SILENT_Z = 2.5
# A node can stand in for an unseen neighbour, which shows at one end only. Where edges seem to be
# unseen, so many such pairs are allowed, or this share of the edges (0.4% on the 494-bus network).
_STAND_INS, _STAND_IN_SHARE = 2, 0.01


def diagnose(case: Case) -> Finding | None:
    """A missed edge can silence an end too, so a finding must stand beside its challengers."""
    duel, pairs = case.duel, case.duel.pairs
    if duel.criterion.rule is Rule.DIRECTED or case.census.scan is Scan.NONE:
        return None
    suspects = _one_way(duel, duel.members)
    if suspects.any():
        at_silent_end = np.isin(pairs.node, pairs.probe[suspects])
        suspects &= _one_way(
            duel.with_guests(at_silent_end | at_silent_end[pairs.twin]), duel.members
        )
    allowed = max(_STAND_INS, _STAND_IN_SHARE * duel.members.sum() / 2)
    if suspects.sum() <= (allowed if case.unseen_share else 0):
        return None
    ends = zip(pairs.probe[suspects], pairs.node[suspects], strict=True)
    arrows = name_some(
        [f"{case.nodes[source]} → {case.nodes[target]}" for source, target in ends], 4
    )
    advice = "Use `directed=True` to test each direction on its own."
    if case.census.scan is Scan.FIXED:
        advice = "Thinned sweeps and independent draws do this too. For those use `samples=True`."
    cause = f"Influence runs one way only, or is far weaker or opposite the other way: {arrows}."
    return Finding("one_way_influence", cause, advice)


def _one_way(duel: Duel, edges: Bools) -> Bools:
    """The slots that see an influence which their twins deny.

    Opposite signs can cancel in the pooled test, so pairs that are no edges are held to this too.
    """
    twin, (z, rows, *_) = duel.pairs.twin, duel.evidence.probes
    gap, error = disagreement(duel)
    tests = (1 + edges.sum(), duel.pairs.node_count**2)
    limit = np.where(edges, *(two_sided_z(FALSE_ALARM / count) for count in tests))
    sees_more = (
        z_from_t(np.sign(z) * gap / error, np.maximum(np.minimum(rows, rows[twin]), 1)) > limit
    )
    significant = np.abs(z) > duel.criterion.threshold()
    return np.asarray(sees_more & significant & (np.sign(z) * z[twin] < _SILENT_Z))
