"""The confirmation: one last duel, which every edge of a settled graph must win again.

The threshold holds for a pair whose node has all its true neighbours in the tested set. Where one
is too weak to be seen, a node that is correlated with it can take its place. Double selection
(Belloni, Chernozhukov and Hansen, 2014) guards against that, by testing each edge given what may
predict either end: the node's near misses, and the probe's closest neighbours. That costs power, so
its verdict counts only where there are signs of unseen edges.
"""

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.echoes import echoes
from dunes_cli.core.search.estimates import (
    inflation_by_factors,
    one_ended,
    strengths,
    z_on_own_noise,
)
from dunes_cli.core.statistics.evidence import blank_coefficients
from dunes_cli.core.statistics.pairs import Pairs, rank_within
from dunes_cli.core.statistics.screening import screen
from dunes_cli.core.statistics.significance import largest_by_chance, likely_z, two_sided_z

# An edge is tested beside so many of its probe's strongest neighbours. More only cost power.
_CLOSEST = 4
# Where this share of the edges barely passed, others have barely failed.
_FAINT_SHARE = 0.15


def confirmed(duel: Duel, unbiased: Duel) -> Bools:
    """The members that stand, terms included. `unbiased` is the duel under instruments, if any."""
    if not duel.statistic.tests_groups:
        return duel.members
    edges, regression, expected = (
        duel.members & ~duel.is_term,
        duel.regression,
        z_on_own_noise(duel),
    )
    if regression.echo_share:
        edges &= ~echoes(duel, regression.echo_share)
    if regression.factor_count:  # which were fitted given the edges, and may have yielded to them
        edges = _winners(duel, edges, np.abs(duel.z) / np.sqrt(inflation_by_factors(duel)))
    # However strong an arrow is, its lag may be in doubt.
    could_fail = (expected < 2 * duel.threshold) | regression.looks_back
    z, alternatives = _given_both_ends(duel, edges & could_fail)
    # An edge that its probe's own noise cannot explain may be the luckiest of all in screening.
    alternatives[expected < duel.threshold] = duel.criterion.node_count
    # A running average can make edges up to about half its gain. Instruments see through those.
    may_be_bias = np.abs(strengths(duel).value) < regression.gain / 2
    z = np.where(may_be_bias, np.minimum(z, np.sign(duel.z) * unbiased.z), z)
    is_rough = regression.robust or regression.gain or regression.looks_back
    if is_rough or _suggests_unseen(duel, z[edges], expected[edges]):
        edges = _winners(duel, edges, np.minimum(np.abs(duel.z), _given_near_misses(duel)))
        edges = _stepped_up(duel, edges, z, alternatives)
    return np.asarray(edges | duel.is_term)


def _suggests_unseen(duel: Duel, second: Floats, expected: Floats) -> bool:
    """Whether an edge fails its `second` test, or is too weak to pass alone, or many are faint."""
    has_failed = second < two_sided_z(0.05)
    is_too_weak = likely_z(0.0) + expected < duel.threshold
    return bool((has_failed | is_too_weak).any() or duel.faint.sum() > _FAINT_SHARE * len(second))


def _given_both_ends(duel: Duel, doubtful: Bools) -> tuple[Floats, Ints]:
    """Each slot's z given its probe's neighbours too, signed as its own, and how many those are.

    Beside its neighbours a probe varies by its own noise alone, which no missed neighbour of the
    node shares.
    """
    pairs, count, closest = duel.pairs, duel.pairs.node_count, _closest(duel, doubtful)
    alternatives = closest.degree[pairs.probe] + closest.degree[pairs.probe[duel.mate]]
    nodes = np.repeat(pairs.node[doubtful], closest.degree[pairs.probe[doubtful]])
    probes = closest.probe[closest.slots_of(pairs.probe[doubtful])]
    added = Pairs(count, np.unique((nodes * count + probes)[nodes != probes]))
    if not len(added):
        return np.abs(duel.z), alternatives
    union = pairs.union(added.symmetric())
    second = Duel.of(duel.statistic, union, duel.graph.union(added), duel.criterion, duel.tests)
    return np.sign(duel.z) * second.z[union.within(pairs)], alternatives


def _closest(duel: Duel, doubtful: Bools) -> Pairs:
    """Each node's strongest neighbours. The past has none, so its best correlates serve."""
    network, count = duel.network, duel.pairs.node_count
    if duel.regression.looks_back and len(past := np.unique(duel.pairs.probe[doubtful])):
        scores = screen(duel.statistic.dataset, blank_coefficients(count), past, detrended=False)
        best = scores.select(rank_within(scores.nodes, scores.z) < _CLOSEST)
        return Pairs(count, best.nodes * count + best.probes)
    sizes = np.abs(one_ended(duel).value[duel.pairs.within(network)])
    # Beside a few neighbours a hub has little left to show, and its leaf's set separates the pair.
    is_hub = network.degree[network.node] > 2 * _CLOSEST
    return network.select((rank_within(network.node, sizes) < _CLOSEST) & ~is_hub)


def _given_near_misses(duel: Duel) -> Floats:
    """Each slot's |z| given its node's near misses too.

    White's errors are too small where the residuals were fitted to the very edge that is tested,
    so for faint edges they come from a fit without them.
    """
    near_misses = duel.is_eligible & (np.abs(duel.z) > largest_by_chance(duel.criterion.node_count))
    if not (duel.regression.robust and duel.faint.any()):
        return np.abs(duel.joined_by(near_misses).z)
    firm = duel.pairs.select(duel.members & ~duel.faint)
    tested = duel.pairs.select(duel.members | near_misses)
    return np.abs(Duel.of(duel.statistic, duel.pairs, firm, duel.criterion, entrants=tested).z)


def _winners(duel: Duel, edges: Bools, z: Floats) -> Bools:
    """Under a false discovery rate, each edge that is lost raises the threshold for the rest."""
    while (losers := edges & ~(z > duel.criterion.threshold(duel.discoveries(edges)))).any():
        edges = edges & ~losers
    return edges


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
