"""Where something slow is left unexplained, each edge is held against its probe's fast part alone.

A regression on filtered rows has the most power, but some of a signal that all nodes share gets
through the filter, and the filter itself biases a coefficient by about half its gain. Instruments
have neither fault. They may be weak, though, so they serve as a second opinion (Hausman's test).
"""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import detectable_strength, strengths
from dunes_cli.core.statistics.evidence import Evidence, NodeFits
from dunes_cli.core.statistics.rows import Dataset, Fit
from dunes_cli.core.statistics.sandwich import Sandwich
from dunes_cli.core.statistics.significance import two_sided_z

# A real edge's two estimates differ by a variance that is the difference of theirs. Its root is
# taken as at least this share of the plain error, and an edge may shrink by so many of them.
_LEAST_SPREAD, _MOST_SHRINKAGE = 0.4, 3.0
# Instruments are strong if they widen the standard error by less than this.
_STRONG = 1.5
# Beyond this they are weak, and their estimate is far from normal. They then cannot overrule a z of
# this multiple of the threshold.
_WEAK, _CLEAR = 1.8, 1.5
# More contradicted edges than this show a shared signal. Strong instruments then decide alone.
_BY_CHANCE = 2
# The search for stand-ins costs a pass, which clean data pay with this chance. It takes this gain.
_NEEDLESS_PASS, _GAIN = 0.02, 0.3
# With instruments a stand-in stays under this share of the threshold, but so may a true edge.
_SUPPORT = 0.6
# So it must also shrink: not at all at the detectable strength, and fully from this multiple on.
_CLEARLY_DETECTABLE = 1.5
# An edge above this share of the upper quartile must always shrink fully. Where all edges are
# barely detectable, a false cue would otherwise cost a dozen of them.
_ORDINARY = 0.5
# No stand-in was stronger than this on the 494-bus network.
_STRONGEST_STAND_IN = 0.25


def stand_ins(duel: Duel, strictly: bool = False) -> Bools:
    """The edges that rest on a slow signal, which both ends have from neighbours too weak to see.

    Such a signal also makes a node's own previous value seem to matter, and that is the cue.
    `strictly` asks the slight ones, too, to shrink by more than chance.
    """
    nodes, marked = duel.evidence.nodes, np.zeros(len(duel.pairs), np.bool_)
    count = len(nodes.own)
    cues = nodes.own > two_sided_z(2 * _NEEDLESS_PASS / count) * nodes.own_error
    if not (cues.any() and duel.members.any()):
        return marked
    filtered = duel.statistic.dataset.under(gains=np.full(count, _GAIN))
    if strictly:  # lazy updates have not been ruled out
        filtered = filtered.under(own_value_limit=-1.0)
    fast = _with_instruments(duel, filtered, duel.fit._replace(intercept=np.zeros(count)))
    support = np.sign(duel.z[duel.members]) * fast.z[fast.members]
    size = np.abs(strengths(duel).value[duel.members])
    benefit = np.minimum((size / detectable_strength(duel) - 1) / (_CLEARLY_DETECTABLE - 1), 1)
    benefit[strictly | (size > _ORDINARY * np.quantile(size, 0.75))] = 1
    shrinks = _shrinkage(duel, fast) > _MOST_SHRINKAGE * benefit
    fails = support < _SUPPORT * duel.threshold
    marked[duel.members] = fails & shrinks & (size < _STRONGEST_STAND_IN)
    return np.asarray(marked | marked[duel.mate])


def instrumented(duel: Duel) -> Duel:
    """The duel less the edges that the instruments contradict, with their estimates if strong."""
    graph, fast = duel.graph, _with_instruments(duel, duel.statistic.dataset, duel.fit)
    slots, dropped = np.flatnonzero(duel.members), np.zeros(len(duel.pairs), np.bool_)
    dropped[slots] = _contradicted(duel, fast)
    duel = duel.toggled(dropped | dropped[duel.mate])

    probes, theirs = duel.evidence.probes, fast.evidence.probes
    is_weak = np.zeros(graph.node_count, np.bool_)
    is_weak[graph.node[theirs.error[fast.members] > _STRONG * probes.error[slots]]] = True
    coefficient, error, strong = (
        probes.coefficient.copy(),
        probes.error.copy(),
        ~is_weak[graph.node],
    )
    coefficient[slots[strong]] = theirs.coefficient[fast.members][strong]
    error[slots[strong]] = theirs.error[fast.members][strong]
    nodes = NodeFits(*np.where(is_weak, duel.evidence.nodes, fast.evidence.nodes))
    nodes = nodes._replace(own=fast.evidence.nodes.own, own_error=fast.evidence.nodes.own_error)
    return replace(
        duel, evidence=Evidence(probes._replace(coefficient=coefficient, error=error), nodes)
    )


def _with_instruments(duel: Duel, dataset: Dataset, fit: Fit) -> Duel:
    statistic = Sandwich(dataset, fit, instrumented=True)
    return Duel.of(statistic, duel.graph.symmetric(), duel.graph, duel.criterion)


def _contradicted(duel: Duel, fast: Duel) -> Bools:
    """For each member, whether it fails with instruments, and not merely for their weakness."""
    widening = strengths(fast).error[fast.members] / strengths(duel).error[duel.members]
    z = duel.z[duel.members]
    fails = np.sign(z) * fast.z[fast.members] < duel.threshold
    shrinks = _shrinkage(duel, fast) > _MOST_SHRINKAGE
    shrinks &= (widening < _WEAK) | (np.abs(z) < _CLEAR * duel.threshold)
    if (fails & shrinks).sum() > _BY_CHANCE:
        shrinks |= widening < _STRONG
    return np.asarray(fails & shrinks)


def _shrinkage(duel: Duel, fast: Duel) -> Floats:
    """For each member, by how many standard errors its strength is less with instruments."""
    value, error = (part[duel.members] for part in strengths(duel))
    fast_value, fast_error = (part[fast.members] for part in strengths(fast))
    spread = np.sqrt(np.maximum(fast_error**2 - error**2, (_LEAST_SPREAD * error) ** 2))
    return np.asarray(np.sign(value) * (value - fast_value) / spread)
