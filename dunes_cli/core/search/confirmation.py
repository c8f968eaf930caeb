"""The confirmation: one last duel, which every edge of a settled graph must win again.

The threshold holds for a pair whose node has all its true neighbours in the tested set. Where one
is too weak to be seen, a node that is correlated with it can take its place. Double selection
(Belloni, Chernozhukov and Hansen, 2014) guards against that, by testing each edge given what may
predict either end: the node's near misses, and the probe's own neighbours.
"""

from functools import partial

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.search.challengers import LARGEST_GROUP
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.echoes import echoes
from dunes_cli.core.search.estimates import one_ended
from dunes_cli.core.statistics.on_off.statistic import by_kind
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.sandwich import Sandwich
from dunes_cli.core.statistics.significance import largest_by_chance, two_sided_z


def confirmed(duel: Duel) -> Bools:
    """The members that stand, terms included."""
    if not duel.statistic.tests_groups:
        return duel.members
    near_misses = duel.is_eligible & (np.abs(duel.z) > largest_by_chance(duel.criterion.node_count))
    wider = duel.joined_by(near_misses)
    edges = _winners(duel, np.minimum(np.abs(duel.z), np.abs(wider.z)))
    if duel.regression.echo_share:
        edges &= ~echoes(duel, duel.regression.echo_share)
    z, alternatives = _given_both_ends(duel)
    return np.asarray(_stepped_up(duel, edges, z, alternatives) | duel.is_term)


def _winners(duel: Duel, z: Floats) -> Bools:
    """Under a false discovery rate, each edge that is lost raises the threshold for the rest."""
    edges = duel.members & ~duel.is_term
    while (losers := edges & ~(z > duel.criterion.threshold(duel.discoveries(edges)))).any():
        edges = edges & ~losers
    return edges


def _given_both_ends(duel: Duel) -> tuple[Floats, Ints]:
    """Each slot's z given its probe's neighbours too, signed as its own, and how many those are.

    Beside its neighbours a probe varies by its own noise alone, which no missed neighbour of the
    node shares. Where the mean moves, the probe's fast part serves for the same reason.
    """
    pairs, network, regression = duel.pairs, duel.network, duel.regression
    # A hub's neighbours would cost most of the power, and the other end's set separates the pair.
    doubtful = _could_fail(duel) & (network.degree[pairs.probe] <= LARGEST_GROUP)
    nodes = np.repeat(pairs.node[doubtful], network.degree[pairs.probe[doubtful]])
    probes = network.probe[network.slots_of(pairs.probe[doubtful])]
    added = Pairs(pairs.node_count, np.unique((nodes * pairs.node_count + probes)[nodes != probes]))
    if not len(added) and not regression.gain:
        return np.abs(duel.z), np.zeros(len(pairs), np.int64)
    statistic = duel.statistic
    if regression.gain and regression.scheme.takes_turns:
        statistic = by_kind(partial(Sandwich, instrumented=True), statistic.dataset)
    union = pairs.union(added.symmetric())
    second = Duel.of(statistic, union, duel.graph.union(added), duel.criterion, duel.tests)
    counts = network.degree[pairs.probe] + network.degree[pairs.probe[duel.mate]]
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
