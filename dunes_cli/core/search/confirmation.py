"""The last duel, which every edge of a settled graph must win again.

The threshold holds for a pair whose node has all its true neighbours in the tested set. Where one
is too weak to be seen, a node that is correlated with it can stand in. So, as in the paper's second
phase, the candidate is judged once more beside a dueling set: the likely missing neighbours.
"""

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.search.duel import Duel, edge_count, settled
from dunes_cli.core.statistics.evidence import Statistic
from dunes_cli.core.statistics.pairs import Pairs, rank_within
from dunes_cli.core.statistics.significance import Rule, likely_z

# A near miss reaches this share of the threshold: one pair in 1,000 does by chance.
_NEAR = 0.7
# Where over 15% of the edges are faint, many others must have failed, and a wider net is needed.
# On 30 nodes with 100 updates each it brings the runs with a false edge from 12% down to δ = 5%.
_NEAR_IF_SHORT, _FAINT_SHARE = 0.45, 0.15
# An edge under this share of the upper quartile of strengths shows that strengths vary widely. It
# is safe from doubt if its z exceeds the threshold by this much on the probe's own noise alone.
_WEAK, _SAFE_MARGIN = 0.4, 3.0
# In a short table a stand-in can be stronger than that. With 100 samples of a near-singular grid,
# this share brings the false discovery rate at a level of 5% from 8% down to 4%.
_WEAK_IN_SHORT_TABLE = 0.6
# The most neighbours of a weak edge's far end that join the tested set.
_MOST_RIVALS = 12


def retested(duel: Duel, statistic: Statistic) -> Duel:
    """The graph and its near misses, settled under a more careful statistic."""
    contenders = duel.pairs.select(duel.members | _near_misses(duel)).symmetric()
    return settled(Duel.of(statistic, contenders, duel.graph, duel.criterion))


def confirmed(duel: Duel) -> Bools:
    """The members that still win with the near misses, and their rivals, in the tested set."""
    if not duel.statistic.tests_groups:
        return duel.members
    guests, rivals = _near_misses(duel), _rivals(duel)
    if len(rivals):
        pairs, tested = (
            duel.pairs.union(rivals.symmetric()),
            duel.pairs.select(duel.members | guests),
        )
        wider = Duel.of(duel.statistic, pairs, tested.union(rivals), duel.criterion, duel.tests)
        z = wider.z[pairs.within(duel.pairs)]
    else:
        z = duel.with_guests(guests).z
    return _winners(duel, np.minimum(np.abs(duel.z), np.abs(z)))


def _winners(duel: Duel, z: Floats) -> Bools:
    """Under a false discovery rate, each edge that is lost raises the threshold for the rest."""
    edges = duel.members
    while True:
        threshold = duel.criterion.threshold(edge_count(int(edges.sum()), duel.criterion))
        if not (edges & ~(z > threshold)).any():
            return edges
        edges = edges & (z > threshold)


def _is_short(duel: Duel) -> bool:
    return bool(duel.faint.sum() > _FAINT_SHARE * duel.members.sum())


def _near_misses(duel: Duel) -> Bools:
    near = (_NEAR_IF_SHORT if _is_short(duel) else _NEAR) * duel.criterion.threshold()
    return np.asarray(~duel.members & (np.abs(duel.z) > near))


def _rivals(duel: Duel) -> Pairs:
    """For each weak edge from i to k, the slots from i to k's neighbours.

    Beside its neighbours, k varies only by its own noise, which no missing neighbour of i shares.
    So the test is as sound as a regression on all nodes, at the cost of a few columns.
    """
    pairs, (probes, nodes), graph = duel.pairs, duel.evidence, duel.graph
    if not len(graph):
        return graph
    own = np.abs(probes.coefficient) * nodes.noise[pairs.probe] / nodes.noise[pairs.node]
    rows = probes.freedom
    if duel.criterion.rule is not Rule.DIRECTED:
        total = np.maximum(rows + rows[pairs.twin], 1)
        own = (rows * own + (rows * own)[pairs.twin]) / total
        rows = total / (1 + duel.overlap(np.arange(len(pairs))))
    is_table = duel.statistic.dataset.model.preparation.is_table
    share = _WEAK_IN_SHORT_TABLE if is_table and _is_short(duel) else _WEAK
    weak = duel.members & (own < share * np.quantile(own[duel.members], 0.75))
    weak &= own * np.sqrt(rows) < likely_z(duel.threshold) + _SAFE_MARGIN
    strongest = rank_within(graph.node, own[duel.members]) < _MOST_RIVALS
    neighbours = graph.select(strongest)
    near = np.repeat(pairs.node[weak], neighbours.degree[pairs.probe[weak]])
    far = neighbours.probe[neighbours.slots_of(pairs.probe[weak])]
    return Pairs(pairs.node_count, np.unique((near * pairs.node_count + far)[near != far]))
