"""What the current fit leaves unexplained at each update, and whether that is plain noise."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import as_int, kernel
from dunes_cli.core.data.trajectory import CHUNK_UPDATES, Chunk
from dunes_cli.core.data.units import Units, WeightedChunk, in_units
from dunes_cli.core.data.workers import block_positions
from dunes_cli.core.statistics.pairs import Pairs

# The sums over a node's residuals r, where `trend` is a moving average of the earlier ones.
COUNT, ABSOLUTE, SQUARES, LAG_PRODUCTS, TREND_PRODUCTS, TREND_SQUARES, _LAST, _TREND = range(8)
_TREND_RATE = 0.05


class Fit(NamedTuple):
    """x_i ← intercept_i + own_i · x_i + Σ_j coefficient_ij · x_j + noise, in standard units."""

    units: Units
    graph: Pairs
    coefficient: Floats  # for each slot of the graph
    intercept: Floats
    own: Floats


class Residuals(NamedTuple):
    """The updates of a block's nodes within one chunk."""

    times: Ints  # their places in the chunk
    positions: Ints  # their nodes' places in the block
    values: Floats


def with_residuals(
    log: Iterable[WeightedChunk], fit: Fit, block: Ints
) -> Iterator[tuple[WeightedChunk, Residuals]]:
    """Each chunk with the residuals of `block`. Their arrays are reused for the next."""
    state = fit.units.initial.copy()
    positions = block_positions(block, len(state))
    start, probes = fit.graph.start, fit.graph.probe.astype(np.uint32)
    times, places = np.empty((2, CHUNK_UPDATES + 1), np.uint32)
    values = np.empty(CHUNK_UPDATES)
    for chunk in log:
        labels, raw, _ = chunk
        count = _subtract_fit(
            labels,
            raw,
            state,
            positions,
            start,
            probes,
            fit.coefficient,
            fit.intercept,
            fit.own,
            times,
            places,
            values,
        )
        yield chunk, Residuals(times[:count], places[:count], values[:count])


def residual_sums(log: Iterable[Chunk], job: tuple[Fit, Ints]) -> Floats:
    """For each node of the block, a row of the sums named above, over rows of full weight."""
    fit, block = job
    sums = np.zeros((len(block), 8))
    for chunk, (times, positions, values) in with_residuals(in_units(log, fit.units), fit, block):
        if fit.units.is_weighted:
            ordinary = chunk.weights[times] == 1
            positions, values = positions[ordinary], values[ordinary]
        _add_up(positions, values, sums)
    return sums


@kernel
def _subtract_fit(
    labels: Ints,
    values: Floats,
    state: Floats,
    positions: Ints,
    start: Ints,
    probes: Ints,
    coefficient: Floats,
    intercept: Floats,
    own: Floats,
    times: Ints,
    places: Ints,
    residuals: Floats,
) -> int:
    # Listing the block's updates first, without a branch, saves a misprediction on each.
    count = 0
    for t in range(len(labels)):
        times[np.uint64(count)] = t
        count += positions[np.uint32(labels[t])] >= 0
    replayed = 0
    for k in range(count):
        now = as_int(times[k])
        for t in range(replayed, now):
            state[np.uint32(labels[np.uint64(t)])] = values[np.uint64(t)]
        replayed = now
        node = np.uint32(labels[now])
        expected = intercept[node] + own[node] * state[node]
        for slot in range(start[node], start[node + 1]):
            expected += coefficient[np.uint64(slot)] * state[probes[np.uint64(slot)]]
        places[k], residuals[k] = positions[node], values[now] - expected
    for t in range(replayed, len(labels)):
        state[labels[t]] = values[t]
    return count


@kernel
def _add_up(positions: Ints, residuals: Floats, sums: Floats) -> None:
    for k in range(len(positions)):
        node, residual = positions[k], residuals[k]
        trend = sums[node, _TREND]
        sums[node, COUNT] += 1
        sums[node, ABSOLUTE] += abs(residual)
        sums[node, SQUARES] += residual * residual
        sums[node, LAG_PRODUCTS] += residual * sums[node, _LAST]
        sums[node, TREND_PRODUCTS] += residual * trend
        sums[node, TREND_SQUARES] += trend * trend
        sums[node, _LAST] = residual
        sums[node, _TREND] = trend + _TREND_RATE * (residual - trend)
