"""A round's dueling set: the pairs that score best in screening, and those they need to win."""

import numpy as np

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.core.search.duel import LARGEST_GROUP, Duel
from dunes_cli.core.search.estimates import is_near_limit
from dunes_cli.core.statistics.evidence import Statistic, blank_coefficients
from dunes_cli.core.statistics.least_squares import coefficients_on
from dunes_cli.core.statistics.pairs import Pairs, rank_within
from dunes_cli.core.statistics.screening import Scores, screen
from dunes_cli.core.statistics.significance import largest_by_chance

# A node names this many challengers at first, and later 3 and a quarter of its degree.
_FIRST_QUOTA, _LATER_QUOTA = 5, 3
# Screening sees only a probe's latest noise, so it can rank an edge below chance scores although
# the edge would win its duel. So in a log of mostly weak edges, a node names more.
_WIDE_QUOTA = 12
# It names more if they score clearly, and reach this share of its best. Two steps away, a node
# scores about κ times a neighbour, so these are mostly true.
_LEADING_SHARE = 0.6
# A node's factor grows with the square of its slots, so it accepts this many doubtful challenges a
# round beyond twice its degree. It accepts clear ones up to this share of its rows.
_MOST_CHALLENGES, _MOST_PER_ROW = 32, 0.1
# Above this strength an edge ties its ends together, so that each wanders and only their sum tells.
_TIGHT = 0.9


def first_challengers(statistic: Statistic) -> Pairs:
    """The dueling set of a search that has no edges yet."""
    dataset, regression = statistic.dataset, statistic.dataset.regression
    terms, nodes = regression.terms, np.flatnonzero(regression.responses)
    fit = coefficients_on(dataset, terms) if len(terms) else blank_coefficients(terms.node_count)
    scores = screen(dataset, fit, nodes, detrended=True)
    nothing, quota = Pairs.none(terms.node_count), np.full(terms.node_count, _FIRST_QUOTA)
    return _named(
        scores.select(regression.responses[scores.nodes]), nothing, nothing, quota, regression.rows
    )


def next_challengers(duel: Duel, active: Bools) -> Pairs:
    """The next round's dueling set for the `active` nodes."""
    regression, fit, graph = duel.regression, duel.coefficients, duel.network
    # Under a statistic that ignores the means, residuals may wander.
    detrended = not duel.statistic.tests_groups
    scores = screen(duel.statistic.dataset, fit, np.flatnonzero(active), detrended)
    sizes = (
        np.abs(fit.slope[fit.graph.within(graph)]) * fit.noise[graph.probe] / fit.noise[graph.node]
    )
    is_close = regression.scheme.takes_turns and is_near_limit(duel)
    quota = (_WIDE_QUOTA if is_close else _LATER_QUOTA) + graph.degree // 4
    quota[graph.degree == 0] = _FIRST_QUOTA
    tight = graph.select((sizes > _TIGHT) & (graph.degree[graph.node] <= LARGEST_GROUP))
    return _named(scores.select(active[scores.nodes]), graph, tight, quota, regression.rows)


def _named(scores: Scores, graph: Pairs, tight: Pairs, quota: Ints, rows: float) -> Pairs:
    """Each node's best scores and their followers, as far as the probes have room for them."""
    (nodes, probes, z), count = scores, graph.node_count
    best = np.zeros(count, z.dtype)
    np.maximum.at(best, nodes, z)
    rank, is_clear = rank_within(nodes, z), z > largest_by_chance(count) + 0.5
    leading = (
        is_clear
        & (z > _LEADING_SHARE * best[nodes])
        & (rank < min(_MOST_PER_ROW * rows, LARGEST_GROUP))
    )
    named = (rank < quota[nodes]) | leading

    # Where only a group's combination carries signal, a member wins only beside the others.
    leaders = named & (z > largest_by_chance(count)) & (graph.degree[probes] <= LARGEST_GROUP)
    followers = _to_neighbours(scores.select(leaders), graph)
    across = _to_neighbours(scores.select(leaders), tight)
    across = _to_neighbours(Scores(across.probes, across.nodes, across.z), tight)
    groups = zip(scores.select(named), followers, across, strict=True)
    nodes, probes, z = Scores._make(map(np.concatenate, groups))
    leading = np.append(leading[named], np.zeros(len(z) - named.sum(), np.bool_))

    room, accepted = _MOST_CHALLENGES + 2 * graph.degree, nodes != probes
    if (np.bincount(probes, minlength=count) > room).any():
        rank = rank_within(probes, z)
        accepted &= (rank < room[probes]) | (leading & (rank < _MOST_PER_ROW * rows))
    return Pairs.of(count, nodes[accepted], probes[accepted])


def _to_neighbours(scores: Scores, graph: Pairs) -> Scores:
    """Each score, passed on from its probe to the probe's neighbours."""
    repeated = scores.select(np.repeat(np.arange(len(scores.z)), graph.degree[scores.probes]))
    return repeated._replace(probes=graph.probe[graph.slots_of(scores.probes)])
