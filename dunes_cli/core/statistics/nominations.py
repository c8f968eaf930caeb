"""Picking each node's most promising challengers from rough scores."""

from collections.abc import Iterable

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import Challengers


def quotas(graph: Pairs, nodes: Ints) -> Ints:
    """How many challengers each node names. It grows with the degree, so that a hub fills fast."""
    degree = graph.degree[nodes]
    return np.where(degree == 0, 6, 3 + degree // 4)


def nominate(scores: Floats, nodes: Ints, graph: Pairs) -> Challengers:
    """The best new probes of each node. `scores` is len(nodes)×p float32, and is overwritten."""
    rows = np.arange(len(nodes))
    scores[rows, nodes] = 0
    scores[np.repeat(rows, graph.degree[nodes]), graph.probe[graph.slots_of(nodes)]] = 0
    quota = quotas(graph, nodes)
    probes, best = np.zeros(quota.sum(), np.int64), np.zeros(quota.sum())
    _keep_best(scores, quota, probes, best)
    return Challengers(np.repeat(nodes, quota)[best > 0], probes[best > 0], best[best > 0])


def joined(parts: Iterable[Challengers]) -> Challengers:
    return Challengers(*map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _keep_best(scores: Floats, quota: Ints, probes: Ints, best: Floats) -> None:
    """Insertion sort into each row's `quota` places. Few scores beat the last place."""
    first = 0
    for row in range(len(quota)):
        last = first + quota[row] - 1
        to_beat = 0.0
        for probe in range(scores.shape[1]):
            score = scores[row, probe]
            if score > to_beat:
                place = last
                while place > first and best[place - 1] < score:
                    best[place], probes[place] = best[place - 1], probes[place - 1]
                    place -= 1
                best[place], probes[place] = score, probe
                to_beat = best[last]
        first = last + 1
