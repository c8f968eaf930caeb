"""The adaptive dueling search, which needs neither d nor κ.

Algorithm 1 holds every candidate against every dueling set. Here a node has one candidate, its
current neighbourhood, and one dueling set a round: the challengers that the statistic shortlists.
The search ends when no neighbourhood is new.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.search.contest import Contest, duel
from dunes_cli.core.statistics.pairs import Pairs, rank_within
from dunes_cli.core.statistics.protocol import Challengers, Statistic
from dunes_cli.core.thresholds import Bar

MOST_ROUNDS = 25
# A node's factor grows with the square of its slots, so it accepts this many nominations a round
# beyond twice its degree.
_MOST_NOMINATIONS = 32


class Outcome(NamedTuple):
    contest: Contest
    settled: bool
    weighted: bool = False  # the verdicts rest on rows of which some were weighted down


def adaptive_search(
    statistic: Statistic, analysed: Bools, bar: Bar, start: Pairs | None = None
) -> Outcome:
    """Find the edges at the `analysed` nodes, from nothing or from the graph `start`."""
    graph = pairs = weak = Pairs.none(len(analysed))
    if start is not None:
        graph = pairs = Contest(statistic, start, start, bar).graph
    active = analysed
    earlier_graphs: list[Pairs] = []
    for _ in range(MOST_ROUNDS):
        challengers = _accepted(statistic.shortlist(graph, np.flatnonzero(active)), graph)
        kept = _without_retired(pairs, weak, challengers)
        contest = duel(statistic, kept, graph, challengers, bar)
        graph, pairs = contest.graph, contest.pairs
        weak = pairs.select(np.abs(contest.z) < bar.threshold / 2)
        active = analysed & _has_new_neighbourhood(graph, earlier_graphs)
        if not active.any():
            break
        earlier_graphs.append(graph)
    return Outcome(contest, settled=not active.any())


def _accepted(challengers: Challengers, graph: Pairs) -> Pairs:
    nodes, probes, scores = challengers
    room = _MOST_NOMINATIONS + 2 * graph.degree
    accepted = nodes != probes
    if (np.bincount(probes, minlength=graph.node_count) > room).any():
        accepted &= rank_within(probes, scores) < room[probes]
    return Pairs.of(graph.node_count, nodes[accepted], probes[accepted])


def _without_retired(pairs: Pairs, weak: Pairs, challengers: Pairs) -> Pairs:
    """Forget clear losers, where both ends have new challengers and must read the data anyway."""
    renewed = np.zeros(pairs.node_count, np.bool_)
    renewed[challengers.nodes_with(~challengers.within(pairs))] = True
    return pairs.select(~(pairs.within(weak) & renewed[pairs.node] & renewed[pairs.probe]))


def _has_new_neighbourhood(graph: Pairs, earlier_graphs: list[Pairs]) -> Bools:
    """For each node, whether it has never been screened with its present neighbours."""
    new = np.ones(graph.node_count, np.bool_)
    for earlier in earlier_graphs:
        new &= graph.differs_from(earlier)
    return new
