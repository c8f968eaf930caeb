"""Echoes: weak false edges that close a path of two true ones.

A neighbour's reading that is noisy, stale or rounded falls short of its true value. The neighbour's
other neighbours know of that value, and so help to predict the node. Their strength is some share
of the product of the path's two strengths.
"""

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import Estimate, strengths
from dunes_cli.core.statistics.evidence import Statistic
from dunes_cli.core.statistics.pairs import Pairs, rank_within

# The share is estimated from so many of each node's strongest paths.
_PATHS_EACH = 6


def echoes(duel: Duel, share: float) -> Bools:
    """The edges that are not clearly stronger than `share` of Σ_j ρ_ij ρ_jk over stronger paths."""
    graph = duel.network
    inside = duel.pairs.within(graph)
    value, error = (part[inside] for part in strengths(duel))
    value, (first, second, ends) = np.nan_to_num(value), graph.two_steps()
    closed = ends.within(graph)
    first, second = first[closed], second[closed]
    closing = np.searchsorted(graph.keys, ends.keys[closed])
    stronger = np.minimum(np.abs(value[first]), np.abs(value[second])) > np.abs(value[closing])
    paths = np.bincount(closing, stronger * value[first] * value[second], len(graph))
    is_echo = np.zeros(len(duel.pairs), np.bool_)
    is_echo[inside] = (paths * value > 0) & (np.abs(value) < share * np.abs(paths) + 3 * error)
    return np.asarray((is_echo | is_echo[duel.mate]) & ~duel.is_term)


def echo_share(duel: Duel, statistic: Statistic) -> tuple[float, float]:
    """The slope, and its error, of the strengths two steps apart on their paths' product."""
    is_firm = duel.members & ~echoes(duel, 1.0)
    inside = is_firm & duel.pairs.within(duel.network)
    firm, value = duel.pairs.select(inside), np.nan_to_num(strengths(duel).value[inside])
    first, second, paths = firm.two_steps()
    keys, place = np.unique(paths.keys, return_inverse=True)
    ends, products = Pairs(firm.node_count, keys), np.bincount(place, value[first] * value[second])
    is_open = ~ends.within(firm) & (ends.node != ends.probe)
    is_open &= rank_within(ends.node, np.abs(products) * is_open) < _PATHS_EACH
    ends, products, graph = ends.select(is_open), products[is_open], duel.pairs.select(is_firm)
    tested = Duel.of(statistic, graph.union(ends).symmetric(), graph, duel.criterion)
    found = Estimate(*(part[tested.pairs.within(ends)] for part in strengths(tested)))
    # An edge has two slots, so each counts for half.
    weight = np.nan_to_num(products / found.error**2) / 2
    information = max(float(weight @ products), 1e-300)
    return float(weight @ np.nan_to_num(found.value)) / information, information**-0.5
