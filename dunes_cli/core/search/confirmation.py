"""The confirmation: one last duel, which every edge of a settled graph must win again.

The threshold holds for a pair whose node has all its true neighbours in the tested set. Where one
is too weak to be seen, a node that is correlated with it can take its place. Double selection
(Belloni, Chernozhukov and Hansen, 2014) guards against that, by testing each edge given what may
predict either end: the node's near misses, and the probe's closest neighbours.
"""

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.echoes import echoes
from dunes_cli.core.search.estimates import one_ended, strengths
from dunes_cli.core.statistics.pairs import Pairs, rank_within
from dunes_cli.core.statistics.significance import largest_by_chance, two_sided_z

# An edge is tested beside so many of its probe's strongest neighbours. All of a hub's would cost
# most of the power.
_CLOSEST = 4


def confirmed(duel: Duel, unbiased: Duel) -> Bools:
    """The members that stand, terms included. `unbiased` is the duel under instruments, if any."""
    if not duel.statistic.tests_groups:
        return duel.members
    edges = _winners(duel, np.minimum(np.abs(duel.z), _given_near_misses(duel)))
    if duel.regression.echo_share:
        edges &= ~echoes(duel, duel.regression.echo_share)
    z, alternatives = _given_both_ends(duel)
    # A running average can make edges up to about half its gain. Instruments see through those.
    gains = duel.regression.gains(duel.pairs.node)
    may_be_bias = np.abs(strengths(duel).value) < np.maximum(gains, gains[duel.mate]) / 2
    z = np.where(may_be_bias, np.minimum(z, np.sign(duel.z) * unbiased.z), z)
    return np.asarray(_stepped_up(duel, edges, z, alternatives) | duel.is_term)


def _given_near_misses(duel: Duel) -> Floats:
    """Each slot's |z| given its node's near misses too.

    White's errors are too small where the residuals were fitted to the very edge that is tested,
    so for faint edges they come from a fit without them.
    """
    near_misses = duel.is_eligible & (np.abs(duel.z) > largest_by_chance(duel.criterion.node_count))
    if not (duel.regression.robust and duel.faint.any()):
        return np.abs(duel.joined_by(near_misses).z)
    firm, all_in = (
        duel.pairs.select(each) for each in (duel.members & ~duel.faint, duel.members | near_misses)
    )
    return np.abs(Duel.of(duel.statistic, duel.pairs, firm, duel.criterion, entrants=all_in).z)


def _winners(duel: Duel, z: Floats) -> Bools:
    """Under a false discovery rate, each edge that is lost raises the threshold for the rest."""
    edges = duel.members & ~duel.is_term
    while (losers := edges & ~(z > duel.criterion.threshold(duel.discoveries(edges)))).any():
        edges = edges & ~losers
    return edges


def _given_both_ends(duel: Duel) -> tuple[Floats, Ints]:
    """Each slot's z given its probe's neighbours too, signed as its own, and how many those are.

    Beside its neighbours a probe varies by its own noise alone, which no missed neighbour of the
    node shares.
    """
    pairs, network = duel.pairs, duel.network
    sizes = np.abs(one_ended(duel).value[pairs.within(network)])
    closest = network.select(rank_within(network.node, sizes) < _CLOSEST)
    doubtful = _could_fail(duel)
    nodes = np.repeat(pairs.node[doubtful], closest.degree[pairs.probe[doubtful]])
    probes = closest.probe[closest.slots_of(pairs.probe[doubtful])]
    added = Pairs(pairs.node_count, np.unique((nodes * pairs.node_count + probes)[nodes != probes]))
    if not len(added):
        return np.abs(duel.z), np.zeros(len(pairs), np.int64)
    union = pairs.union(added.symmetric())
    second = Duel.of(duel.statistic, union, duel.graph.union(added), duel.criterion, duel.tests)
    counts = closest.degree[pairs.probe] + closest.degree[pairs.probe[duel.mate]]
    return np.sign(duel.z) * second.z[union.within(pairs)], counts


def _could_fail(duel: Duel) -> Bools:
    """The edges whose z on the probe's own noise, κ √rows, is under twice the threshold."""
    rows, overlap = duel.evidence.probes.freedom, duel.regression.scheme.overlap
    z = np.abs(one_ended(duel).value) * np.sqrt(rows / duel.regression.design_effect)
    z = (z + z[duel.mate]) / np.sqrt(2 + 2 * (duel.mate == np.arange(len(z))).clip(overlap))
    is_weak = (z < 2 * duel.threshold) | duel.regression.looks_back
    return np.asarray(duel.members & ~duel.is_term & is_weak)


def _stepped_up(duel: Duel, edges: Bools, z: Floats, alternatives: Ints) -> Bools:
    """Hochberg's procedure: from the weakest edge up, drop the k-th while it fails at level δ/k.

    An edge was the best of its `alternatives`, so its level is divided by their number too.
    """
    slots = np.flatnonzero(edges & (np.arange(len(edges)) <= duel.mate))
    edges = edges.copy()
    for k, slot in enumerate(slots[np.argsort(z[slots])], 1):
        level = duel.criterion.level / (k * max(alternatives[slot], 1))
        if z[slot] > min(two_sided_z(2 * level), duel.threshold):
            break
        edges[[slot, duel.mate[slot]]] = False
    return edges
