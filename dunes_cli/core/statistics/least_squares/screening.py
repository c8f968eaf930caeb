"""Choosing challengers, by how a node's residual correlates with every other column.

There are three views of node j. Its value x_j is the most telling in a chain that mixes. Its
whitened value (Θ̂x)_j, which is x_j less its own fit, has no slow modes for an edge to hide behind.
Its recent steps are weaker evidence, but need no fit and stay bounded in any chain.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import vector_kernel
from dunes_cli.core.data.trajectory import Chunk
from dunes_cli.core.data.units import WeightedChunk, in_units
from dunes_cli.core.statistics.least_squares.products import residual_products
from dunes_cli.core.statistics.least_squares.residuals import Fit, Residuals, with_residuals
from dunes_cli.core.statistics.least_squares.steps import StepFilter
from dunes_cli.core.statistics.nominations import joined, nominate
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import Challengers

_LARGEST_GROUP = 24
_ROWS_AT_ONCE = 32


class ScreeningJob(NamedTuple):
    fit: Fit
    nodes: Ints
    residual_lengths: Floats  # ‖r_i‖ for each node of the block
    raw_weight: Floats  # 1 / sd(x_j), or 0 for a node that may not challenge
    whitened_weight: Floats  # the same for (Θ̂x)_j


def screen_values(log: Iterable[Chunk], job: ScreeningJob) -> Challengers:
    """A block's challengers by their values, plain and whitened."""
    fit = job.fit

    def weighted() -> Iterator[tuple[WeightedChunk, Residuals]]:
        for chunk, residuals in with_residuals(in_units(log, fit.units), fit, job.nodes):
            if fit.units.is_weighted:
                residuals.values[:] *= chunk.weights[residuals.times] ** 2
            yield chunk, residuals

    sums = residual_products(weighted(), fit.units.initial, len(job.nodes))
    found = []
    for nodes, raw, whitened in _correlations(sums, job):
        leaders = nominate(whitened, nodes, fit.graph)
        found += [nominate(raw, nodes, fit.graph), leaders, _followers(leaders, fit.graph)]
    return joined(found)


def screen_steps(log: Iterable[Chunk], job: ScreeningJob) -> Challengers:
    """A block's challengers by their recent steps."""
    fit = job.fit
    steps = StepFilter(fit.units.initial, len(job.nodes))
    filtered = steps.apply(with_residuals(in_units(log, fit.units), fit, job.nodes))
    sums = residual_products(filtered, np.zeros(fit.graph.node_count), len(job.nodes))
    job = job._replace(raw_weight=(job.raw_weight > 0) / steps.spread())
    return joined(nominate(raw, nodes, fit.graph) for nodes, raw, _ in _correlations(sums, job))


def _correlations(sums: Floats, job: ScreeningJob) -> Iterator[tuple[Ints, Floats, Floats]]:
    """A few nodes at a time, with their rough |z| on every plain and every whitened column."""
    graph = job.fit.graph
    whitening = (graph.start, graph.probe.astype(np.uint32), job.fit.coefficient, job.fit.own)
    weights = (job.residual_lengths, job.raw_weight, job.whitened_weight)
    raw, whitened = np.empty((2, _ROWS_AT_ONCE, graph.node_count), np.float32)
    for first in range(0, len(job.nodes), _ROWS_AT_ONCE):
        nodes = job.nodes[first : first + _ROWS_AT_ONCE]
        _correlate(sums, first, *whitening, *weights, raw, whitened)
        yield nodes, raw[: len(nodes)], whitened[: len(nodes)]


def _followers(leaders: Challengers, graph: Pairs) -> Challengers:
    """The neighbours of each clear whitened challenger, whose signal lies in their combination."""
    by_chance = np.sqrt(2 * np.log(graph.node_count))  # about the largest of p normal scores
    clear = (leaders.scores > by_chance) & (graph.degree[leaders.probes] <= _LARGEST_GROUP)
    sizes = graph.degree[leaders.probes[clear]]
    nodes, scores = np.repeat(leaders.nodes[clear], sizes), np.repeat(leaders.scores[clear], sizes)
    return Challengers(nodes, graph.probe[graph.slots_of(leaders.probes[clear])], scores)


@vector_kernel
def _correlate(
    sums: Floats,
    first: int,
    start: Ints,
    probes: Ints,
    coefficient: Floats,
    own: Floats,
    residual_lengths: Floats,
    raw_weight: Floats,
    whitened_weight: Floats,
    raw: Floats,
    whitened: Floats,
) -> None:
    """Rough |z| values for the rows from `first`. Whitening the sums whitens the columns."""
    tiles, block_size, tile_size = sums.shape
    products = np.empty(tiles * tile_size)
    for row in range(min(len(raw), block_size - first)):
        scale = 1 / residual_lengths[first + row]
        for tile in range(tiles):
            for column in range(tile_size):
                products[tile * tile_size + column] = scale * sums[tile, first + row, column]
        for j in range(len(own)):
            product = (1 - own[j]) * products[j]
            for slot in range(start[j], start[j + 1]):
                product -= coefficient[np.uint64(slot)] * products[probes[np.uint64(slot)]]
            raw[row, j] = abs(products[j]) * raw_weight[j]
            whitened[row, j] = abs(product) * whitened_weight[j]
