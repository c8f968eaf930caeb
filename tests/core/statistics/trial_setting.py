"""One statistic on one trajectory, outside any search."""

import numpy as np

from dunes_cli.core.data.census import take_census
from dunes_cli.core.data.trajectory import Chunk, streamed
from dunes_cli.core.data.units import standard_units
from dunes_cli.core.data.workers import Threads
from dunes_cli.core.model.precision import true_edges
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import Setting
from dunes_cli.core.statistics.registry import STATISTICS


def setting_of(trajectory):
    workers, everyone = Threads(trajectory, 1), np.ones(len(trajectory.nodes), bool)
    units = standard_units(take_census(workers, trajectory.initial))
    return Setting(workers, 1, units, everyone, everyone)


def all_pairs(count):
    return Pairs.of(count, *np.triu_indices(count, 1))


def true_pairs(precision):
    return Pairs.of(len(precision.nodes), *true_edges(precision)[:2])


def evidence_on(method, trajectory, graph):
    """The test of every pair given `graph`, with coefficients in the data's own units."""
    setting, pairs = setting_of(trajectory), all_pairs(graph.node_count)
    statistic = STATISTICS[method](setting)
    statistic.enlist(pairs)
    evidence = statistic.score(pairs.within(graph), np.arange(graph.node_count))
    scale = setting.units.scale
    return pairs, evidence, evidence.coefficient * scale[pairs.node] / scale[pairs.probe]


def in_pieces(trajectory, size):
    """The same updates, replayed `size` at a time."""
    labels, values = trajectory.labels, trajectory.values
    pieces = [
        Chunk(labels[t : t + size], values[t : t + size]) for t in range(0, len(labels), size)
    ]
    return streamed(trajectory.initial, trajectory.nodes, trajectory.steps, lambda: pieces)
