"""The adaptive dueling search, which needs neither d nor κ.

Algorithm 1 holds every candidate against every dueling set. Here a node has one candidate, its
current neighbourhood, and one dueling set a round: the challengers that screening picks. The search
ends when no neighbourhood is new.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.search.challengers import challengers_of
from dunes_cli.core.search.duel import Duel, challenged, settled
from dunes_cli.core.statistics.evidence import Statistic
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.significance import Criterion

MOST_ROUNDS = 25
# A misfit makes every pair score. Challengers flood if the average node has so many of them beyond
# this multiple of its degree. Their duel would take 30 times as long as a clean one.
_FLOOD, _FLOOD_PER_EDGE = 32, 4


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
        nothing, challengers = Pairs.none(len(analysed)), challengers_of(statistic, None, analysed)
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
        challengers = challengers_of(statistic, duel, active)
        flood = _FLOOD * graph.node_count + _FLOOD_PER_EDGE * len(graph)
        if stops_at_flood and len(challengers) > flood:
            return Outcome(duel, False, screened, flooded=True)
        kept, screened = _without_retired(duel, challengers), (*screened, graph)
        duel = challenged(statistic, kept, graph, challengers, criterion, duel.tests)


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
