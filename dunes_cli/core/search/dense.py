"""A short cut for tables whose graph is dense, where every round of duels would be slow."""

import numpy as np

from dunes_cli.core.search.duel import LARGEST_GROUP, Duel
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.saturated import Saturated
from dunes_cli.core.statistics.significance import Rule


def dense_duel(so_far: Duel, seems_dense: bool) -> Duel | None:
    """Every pair given all other nodes, if that or the search so far shows a dense graph."""
    regression, criterion = so_far.regression, so_far.criterion
    nodes = np.flatnonzero(regression.candidates)
    if regression.scheme.takes_turns or criterion.rule is Rule.DIRECTED or regression.factors:
        return None
    if 2 * regression.on_off.sum() > len(nodes):  # a linear test is exact at a numeric end alone
        return None
    statistic = Saturated(so_far.statistic.dataset)
    if regression.rows < 2 * len(nodes) or statistic.freedom < len(nodes):
        return None
    pairs = Pairs.of(len(regression.candidates), *nodes[np.array(np.triu_indices(len(nodes), 1))])
    duel = Duel.of(statistic, pairs, Pairs.none(pairs.node_count), criterion)
    # Under a false discovery rate, each edge that enters lowers the threshold for the rest.
    while (wins := ~duel.members & duel.is_eligible & (np.abs(duel.z) > duel.threshold)).any():
        duel = Duel.of(statistic, pairs, duel.pairs.select(duel.members | wins), criterion)
    # Where a few sources drive all columns, the search's edges only stand in for those, and churn.
    has_melted = 4 * len(duel.network) < len(so_far.network)
    return duel if seems_dense or has_melted or is_dense(duel) else None


def is_dense(duel: Duel) -> bool:
    """Whether the average node is halfway to a hub."""
    edges = (duel.members & ~duel.is_term).sum()
    return bool(edges > duel.regression.responses.sum() * LARGEST_GROUP / 2)
