"""One statistic on one trajectory, outside any search."""

from dataclasses import replace

import numpy as np

from dunes_cli.core.data.trajectory import Chunk, streamed
from dunes_cli.core.data.workers import Threads
from dunes_cli.core.inference.study import Study
from dunes_cli.core.model.precision import true_edges
from dunes_cli.core.search.options import STATISTICS
from dunes_cli.core.statistics.pairs import Pairs


def dataset_of(data, **regression):
    everyone = np.ones(len(data.nodes), bool)
    dataset = Study.of(data, Threads(data, 1), 1).dataset
    roles = {"responses": everyone, "candidates": everyone}
    return dataset.under(replace(dataset.regression, **roles, **regression))


def all_pairs(count):
    return Pairs.of(count, *np.triu_indices(count, 1))


def true_pairs(precision):
    return Pairs.of(len(precision.nodes), *true_edges(precision)[:2])


def evidence_on(method, data, graph, **regression):
    """The test of every pair given `graph`, with coefficients in the data's own units."""
    dataset, pairs = dataset_of(data, **regression), all_pairs(graph.node_count)
    tests = STATISTICS[method](dataset).prepare(pairs, graph)
    evidence = tests.evidence(pairs.within(graph), np.arange(graph.node_count))
    scale = dataset.regression.preparation.scale
    return pairs, evidence, evidence.probes.coefficient * scale[pairs.node] / scale[pairs.probe]


def in_pieces(trajectory, size):
    """The same updates, replayed `size` at a time."""
    labels, values = trajectory.labels, trajectory.values
    pieces = [
        Chunk(labels[t : t + size], values[t : t + size]) for t in range(0, len(labels), size)
    ]
    return streamed(trajectory.initial, trajectory.nodes, trajectory.steps, lambda: pieces)
