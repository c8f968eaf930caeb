"""Where a mean moves, each edge is held against the fast part of its probe alone.

A regression on filtered rows has the most power, but some of a signal that all nodes share gets
through the filter, and the filter itself biases a coefficient by about half its gain. Instruments
have neither fault. They may be weak, though, so they serve as a second opinion (Hausman's test).
"""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.statistics.evidence import Evidence, NodeFits
from dunes_cli.core.statistics.sandwich import Sandwich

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


def instrumented(duel: Duel) -> Duel:
    """The duel less the edges that the instruments contradict, with their estimates if strong."""
    graph, statistic = duel.graph, Sandwich(duel.statistic.dataset, duel.fit, instrumented=True)
    fast = Duel.of(statistic, graph.symmetric(), graph, duel.criterion)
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


def _contradicted(duel: Duel, fast: Duel) -> Bools:
    """For each member, whether it fails with instruments, and not merely for their weakness."""
    value, error = (part[duel.members] for part in strengths(duel))
    fast_value, fast_error = (part[fast.members] for part in strengths(fast))
    spread = np.sqrt(np.maximum(fast_error**2 - error**2, (_LEAST_SPREAD * error) ** 2))
    fails = np.sign(value) * fast.z[fast.members] < duel.threshold
    shrinks = np.sign(value) * (value - fast_value) > _MOST_SHRINKAGE * spread
    shrinks &= (fast_error < _WEAK * error) | (
        np.abs(duel.z[duel.members]) < _CLEAR * duel.threshold
    )
    if (fails & shrinks).sum() > _BY_CHANCE:
        shrinks |= fast_error < _STRONG * error
    return np.asarray(fails & shrinks)
