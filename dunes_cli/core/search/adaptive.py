"""The adaptive dueling search, which needs neither d nor κ.

Algorithm 1 holds every candidate against every dueling set. Here a node has one candidate, its
current neighbourhood, and one dueling set a round: the challengers that screening picks. The search
ends when no neighbourhood is new.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.search.by_value import challengers_by_value
from dunes_cli.core.search.challengers import first_challengers, next_challengers
from dunes_cli.core.search.dense import is_dense
from dunes_cli.core.search.duel import LARGEST_GROUP, Duel, challenged, settled
from dunes_cli.core.statistics.evidence import Statistic
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.significance import Criterion

MOST_ROUNDS = 25
# A graph that still grows at this mean degree is more often a misfit than a dense one.
_CROWDED = 5
# A column whose neighbours leave less than this share of its spread is useless as a challenger
# if its unknown cells are read as its mean. So it starts as a member, for which rows are dropped.
_TIED = 0.3


class Outcome(NamedTuple):
    duel: Duel
    settled: bool
    screened: tuple[Pairs, ...] = ()  # the graphs whose residuals have been screened
    is_paused: bool = False
    seems_dense: bool = False  # by its edges, or by the number of their challengers


def adaptive_search(
    statistic: Statistic, criterion: Criterion, start: Outcome | None = None, pauses: bool = False
) -> Outcome:
    """Search from nothing, or from where another search stopped.

    A misfit makes the graph grow everywhere for many rounds, each dearer than the last. A search
    that `pauses` stops at the first sign of that, so that the fit can be checked.
    """
    regression = statistic.dataset.regression
    responses, screened = regression.responses, start.screened if start else ()
    if start is None:
        nothing, challengers = Pairs.none(len(responses)), first_challengers(statistic)
        duel = challenged(statistic, nothing, nothing, challengers, criterion)
    elif (duel := start.duel).statistic is not statistic:
        graph, screened = duel.graph, ()
        duel = settled(Duel.of(statistic, graph.symmetric(), graph, criterion))
    while True:
        graph = duel.graph
        active = responses & _has_new_neighbourhood(graph, screened)
        if not active.any() or len(screened) + 1 >= MOST_ROUNDS:
            return Outcome(duel, not active.any(), screened)
        is_crowded = len(duel.network) > _CROWDED * responses.sum()
        is_alarming = is_dense(duel) or (is_crowded and screened)
        if pauses and is_alarming and 2 * active.sum() > responses.sum():
            return Outcome(duel, False, screened, is_paused=True, seems_dense=is_dense(duel))
        challengers = next_challengers(duel, active)
        if screened or not is_crowded:  # which would only help false edges to take up a misfit
            challengers = challengers.union(challengers_by_value(duel, active))
        is_flooded = is_crowded and len(challengers) > 2 * LARGEST_GROUP * responses.sum()
        if pauses and is_flooded and not regression.scheme.takes_turns:
            return Outcome(duel, False, screened, is_paused=True, seems_dense=True)
        kept, screened = _without_retired(duel, challengers), (*screened, graph)
        if regression.has_gaps and statistic.tests_groups:
            is_tied = duel.evidence.nodes.noise < _TIED
            graph = graph.union(
                challengers.select(is_tied[challengers.probe] & responses[challengers.node])
            )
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
