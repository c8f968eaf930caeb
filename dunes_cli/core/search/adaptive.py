"""The adaptive dueling search, which needs neither d nor κ.

Algorithm 1 holds every candidate against every dueling set. Here a node has one candidate, its
current neighbourhood, and one dueling set a round: the challengers that screening picks. The search
ends when no neighbourhood is new.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.search.duel import Duel, challenged, settled
from dunes_cli.core.statistics.evidence import Evidence, Statistic
from dunes_cli.core.statistics.pairs import Pairs, rank_within
from dunes_cli.core.statistics.screening import Scores, screen
from dunes_cli.core.statistics.significance import Criterion

MOST_ROUNDS = 25
# A node names this many challengers at first, and later 3 and a quarter of its degree.
_FIRST_QUOTA, _LATER_QUOTA = 5, 3
# It names more if they score clearly, and reach this share of its best. Two steps away, a node
# scores about κ times a neighbour, so these are mostly true.
_LEADING_SHARE = 0.6
# A node's factor grows with the square of its slots, so it accepts this many doubtful challenges a
# round beyond twice its degree. It accepts clear ones up to this share of its rows.
_MOST_CHALLENGES, _MOST_PER_ROW = 32, 0.1
# The most neighbours that a challenger brings along.
_LARGEST_GROUP = 24
# A misfit makes every pair score. Challengers flood if the average node has `_MOST_CHALLENGES` of
# them beyond this multiple of its degree. Their duel would take 30 times as long as a clean one.
_FLOOD = 4


class Outcome(NamedTuple):
    duel: Duel
    settled: bool
    screened: tuple[Pairs, ...] = ()  # the graphs whose residuals have been screened
    flooded: bool = False  # it stopped short of a flood of challengers


def adaptive_search(
    statistic: Statistic,
    criterion: Criterion,
    start: Outcome | None = None,
    rounds: int | None = None,
    stops_at_flood: bool = False,
) -> Outcome:
    """Search until so many `rounds` are done, from nothing or from where another search stopped."""
    analysed = statistic.dataset.analysed
    screened: tuple[Pairs, ...] = ()
    if start is None:
        nothing, challengers = Pairs.none(len(analysed)), _screened(statistic, None, analysed)
        duel = challenged(statistic, nothing, nothing, challengers, criterion)
    elif start.duel.statistic is statistic:
        duel, screened = start.duel, start.screened
    else:
        graph = start.duel.graph
        duel = settled(Duel.of(statistic, graph.symmetric(), graph, criterion))
    while True:
        graph = duel.graph
        active = analysed & _has_new_neighbourhood(graph, screened)
        if not active.any() or len(screened) + 1 >= min(rounds or MOST_ROUNDS, MOST_ROUNDS):
            return Outcome(duel, not active.any(), screened)
        challengers = _screened(statistic, duel, active)
        flood = _MOST_CHALLENGES * graph.node_count + _FLOOD * len(graph)
        if stops_at_flood and len(challengers) > flood:
            return Outcome(duel, False, screened, flooded=True)
        kept, screened = _without_retired(duel, challengers), (*screened, graph)
        duel = challenged(statistic, kept, graph, challengers, criterion, duel.tests)


def _screened(statistic: Statistic, duel: Duel | None, active: Bools) -> Pairs:
    """The next round's challengers."""
    dataset, nothing = statistic.dataset, Pairs.none(len(active))
    fit = duel.fit if duel else Evidence.blank(nothing).fit(nothing, np.zeros(0, np.bool_))
    # Without a fit, or with one that ignores the means, residuals may wander.
    detrended = duel is None or not statistic.tests_groups
    scores = screen(dataset, fit, np.flatnonzero(active), detrended)
    preparation = dataset.model.preparation
    rows = preparation.length / (1 if preparation.is_table else len(active))
    return _challengers(scores, fit.graph, active, rows).union(_lookalikes(fit.graph, active))


def _lookalikes(graph: Pairs, active: Bools) -> Pairs:
    """Nodes with the same neighbours, and several. Their group can hide the edge between them."""
    small = graph.degree <= _LARGEST_GROUP
    ends = graph.select(small[graph.node] & small[graph.probe]).two_steps()[2]
    keys, shared = np.unique(ends.keys, return_counts=True)
    nodes, probes = np.divmod(keys, graph.node_count)
    alike = shared == np.maximum(graph.degree[nodes], graph.degree[probes]).clip(2)
    alike &= active[nodes] & (nodes != probes)
    return Pairs.of(graph.node_count, nodes[alike], probes[alike])


def _challengers(scores: Scores, graph: Pairs, active: Bools, rows: float) -> Pairs:
    nodes, probes, z = scores.select(active[scores.nodes])
    count, degree = graph.node_count, graph.degree
    clear = z > np.sqrt(2 * np.log(count)) + 0.5  # above the largest of p normal scores
    best = np.zeros(count, z.dtype)
    np.maximum.at(best, nodes, z)
    quota = np.where(degree == 0, _FIRST_QUOTA, _LATER_QUOTA + degree // 4)
    rank = rank_within(nodes, z)
    leading = clear & (z > _LEADING_SHARE * best[nodes]) & (rank < _MOST_PER_ROW * rows)
    named = (rank < quota[nodes]) | leading

    # Where only a group's combination carries signal, a member wins only beside the others.
    leaders = named & (z > np.sqrt(2 * np.log(count))) & (degree[probes] <= _LARGEST_GROUP)
    sizes = degree[probes[leaders]]
    followers = graph.probe[graph.slots_of(probes[leaders])]
    nodes = np.concatenate([nodes[named], np.repeat(nodes[leaders], sizes)])
    probes = np.concatenate([probes[named], followers])
    clear = np.concatenate([leading[named], np.zeros(len(followers), np.bool_)])
    z = np.concatenate([z[named], np.repeat(z[leaders], sizes)])

    room, accepted = _MOST_CHALLENGES + 2 * degree, nodes != probes
    if (np.bincount(probes, minlength=count) > room).any():
        rank = rank_within(probes, z)
        accepted &= (rank < room[probes]) | (clear & (rank < _MOST_PER_ROW * rows))
    return Pairs.of(count, nodes[accepted], probes[accepted])


def _without_retired(duel: Duel, challengers: Pairs) -> Pairs:
    """Forget clear losers, where both ends have new challengers and must read the data anyway."""
    pairs, renewed = duel.pairs, np.zeros(duel.pairs.node_count, np.bool_)
    renewed[challengers.nodes_with(~challengers.within(pairs))] = True
    lost = ~duel.members & (np.abs(duel.z) < duel.threshold / 2)
    return pairs.select(~(lost & lost[pairs.twin] & renewed[pairs.node] & renewed[pairs.probe]))


def _has_new_neighbourhood(graph: Pairs, screened: tuple[Pairs, ...]) -> Bools:
    """For each node, whether it has never been screened with its present neighbours."""
    new = np.ones(graph.node_count, np.bool_)
    for earlier in screened:
        new &= graph.differs_from(earlier)
    return new
