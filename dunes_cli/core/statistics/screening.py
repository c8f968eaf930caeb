"""Screening: a rough z for every pair of nodes, as one product of matrices.

Time is cut into windows. R holds each node's residuals summed by window, and V its latest residual
averaged by window. Where i lacks its neighbour j, i's residuals follow j's latest innovation, so
(RᵀV)_ij is large. Where no edge is missing the residuals are independent, however slowly the chain
mixes. A table of samples has one row per window, and V = R.

The product runs in float32, since it only chooses challengers, and by tiles that do not depend on
the number of tasks, so neither does its rounding.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement, groupby, product
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.readings import Weighting
from dunes_cli.core.data.traces import BATCH, TIME, WEIGHT, traces_by_period
from dunes_cli.core.data.workers import Source, Threads, split_nodes
from dunes_cli.core.statistics.on_off.linear import windows_of_waits
from dunes_cli.core.statistics.pairs import rank_within
from dunes_cli.core.statistics.regression import Coefficients, Dataset, Regression
from dunes_cli.core.statistics.rows import row_filter, subtract_fit
from dunes_cli.core.statistics.significance import two_sided_z

# Each node keeps at most this many of its best scores.
KEPT = 32
# Windows of one sweep keep 90% of an edge's z, and windows of two 82% for half the arithmetic.
# That is worth it above this many nodes.
_MANY_NODES = 1500
_TILE = 512
# The windows in memory at once. With more in all, the tiles' sums must be kept in between.
_WINDOWS = 2048
# A task then takes so many tiles each way, and otherwise as many as have windows of 250 MB.
_TILES_IF_SUMMED, _MOST_TILES = 6, 32
# A residual this wide, in standard units, wanders. It is measured from its running average.
_WANDERING, _GAIN = 1.5, 0.5
# Residuals are clipped at this size, so that float32 holds them. Where the noise is uneven they are
# clipped much sooner, or its loudest spells would decide every score.
_CLIP, _CLIP_IF_ROBUST = 1e12, 0.7
# The two ends correlate by about 0.2, so this share of their sum is standard normal.
_POOLING = 0.65


class Scores(NamedTuple):
    """`probes[k]` may be a neighbour of `nodes[k]`, with a rough |z| of `z[k]`."""

    nodes: Ints
    probes: Ints
    z: Floats

    def select(self, chosen: Ints | Bools) -> "Scores":
        return Scores(self.nodes[chosen], self.probes[chosen], self.z[chosen])


class _Job(NamedTuple):
    regression: Regression
    fit: Coefficients
    gains: Floats
    rows: Ints
    columns: Ints  # the same nodes as `rows`, or others
    mutual: bool  # whether the columns want their best scores too
    windows: Floats | None  # those of all nodes, or None if the task must make its own


def screen(dataset: Dataset, fit: Coefficients, nodes: Ints, detrended: bool) -> Scores:
    """The best scores of each of `nodes` outside the fit's graph. Others may get theirs too."""
    regression, everyone = dataset.regression, np.flatnonzero(dataset.regression.candidates)
    wanders = detrended | (fit.noise > _WANDERING) | ~regression.responses
    wanders |= regression.preparation.weighting is Weighting.TEMPERED
    gains = _GAIN * wanders * regression.scheme.takes_turns
    is_summed = regression.preparation.run_times[-1] > _WINDOWS * window_length(regression)
    largest, width = _TILES_IF_SUMMED if is_summed else _MOST_TILES, dataset.workers.width
    if mutual := 2 * len(nodes) > len(everyone) and bool(regression.candidates[nodes].all()):
        blocks = _blocks(everyone, largest, int(np.ceil(np.sqrt(2 * width))) if width > 1 else 1)
        pairs = sorted(combinations_with_replacement(blocks, 2), key=lambda two: two[0] is two[1])
    else:
        pairs = list(product(_blocks(nodes, largest, 1), _blocks(everyone, largest, width)))
    # A node is in many tasks. Threads share its windows, where a cluster would have to send them.
    is_shared = len(pairs) > 1 and not is_summed and isinstance(dataset.workers, Threads)
    windows = _all_windows(dataset, fit, gains) if is_shared else None
    jobs = [_Job(regression, fit, gains, *pair, mutual, windows) for pair in pairs]
    parts = dataset.workers.replay("Screening", _screen_block, jobs)
    found = Scores(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.argsort(found.nodes * len(gains) + found.probes)
    return found.select(order[rank_within(found.nodes[order], found.z[order]) < KEPT])


def window_length(regression: Regression) -> int:
    count = len(regression.responses)
    return regression.scheme.time_per_row(count * (2 if count > _MANY_NODES else 1))


def _blocks(nodes: Ints, largest: int, wanted: int) -> list[Ints]:
    """About `wanted` blocks of whole tiles, with at most `largest` tiles each."""
    firsts = np.arange(0, len(nodes), _TILE)
    count = min(len(firsts), max(wanted, -(-len(firsts) // largest)))
    return np.split(nodes, [part[0] for part in np.array_split(firsts, count)[1:]])


def _all_windows(dataset: Dataset, fit: Coefficients, gains: Floats) -> Floats:
    """R and V of every node, from data that fit into one period."""
    blocks = split_nodes(np.arange(len(gains)), dataset.workers.width, _MOST_TILES * _TILE)
    jobs = [_Job(dataset.regression, fit, gains, block, block, True, None) for block in blocks]
    return np.concatenate(dataset.workers.replay("Summing", _windows_of_block, jobs), axis=1)


def _windows_of_block(source: Source, job: _Job) -> Floats:
    ((_, windows),) = _windows(source, job, job.rows)
    return windows


def _screen_block(source: Source, job: _Job) -> Scores:
    graph, is_square = job.fit.graph, job.mutual and job.rows[0] == job.columns[0]
    nodes = job.rows if is_square else np.concatenate([job.rows, job.columns])
    rows = [slice(k, min(k + _TILE, len(job.rows))) for k in range(0, len(job.rows), _TILE)]
    columns = [slice(k, k + _TILE) for k in range(len(job.rows), len(nodes), _TILE)]
    tiles = list(combinations_with_replacement(rows, 2) if is_square else product(rows, columns))
    # Scores under the floor are too common among so many nodes to be anyone's best.
    floor = two_sided_z(min(1.0, KEPT / 2 / graph.node_count))
    best, probes = np.full((len(nodes), KEPT), floor, np.float32), np.full((len(nodes), KEPT), -1)
    squares, scratch = np.zeros((2, len(nodes))), np.empty(_TILE, np.float32)
    sums: dict[int, tuple[Floats, Floats]] = {}
    count = -(-job.regression.preparation.run_times[-1] // window_length(job.regression))
    for is_last, windows in _windows_for(source, job, nodes):
        summed, held = windows[0], windows[-1]
        squares += np.einsum("snw,snw->sn", windows, windows)
        scale = (count**0.25 / np.sqrt(np.where(squares > 0, squares, np.inf))).astype(np.float32)
        with one_blas_thread():
            for number, (left, right) in enumerate(tiles):
                forward = summed[left] @ held[right].T
                if len(windows) == 1 or left == right:
                    backward = forward if len(windows) == 1 else forward.T.copy()
                else:
                    backward = held[left] @ summed[right].T
                if number in sums:
                    forward, backward = forward + sums[number][0], backward + sums[number][1]
                if not is_last:
                    sums[number] = forward, backward
                    continue
                tile = (forward, backward, left.start, right.start, job.mutual and left != right)
                pooling = _POOLING if len(windows) == 2 else 0.0
                graph_arrays = (nodes, graph.start, graph.probe)
                _keep_best(*tile, scale, pooling, *graph_arrays, scratch, best, probes)
    found = probes >= 0
    return Scores(np.repeat(nodes, found.sum(axis=1)), probes[found], best[found])


def _windows_for(source: Source, job: _Job, nodes: Ints) -> Iterator[tuple[bool, Floats]]:
    """As `_windows`, for nodes that may repeat, and without a replay where that has been done."""
    if job.windows is not None:
        yield True, job.windows.take(nodes, axis=1)
    elif job.mutual:
        yield from _windows(source, job, nodes)
    else:
        distinct, places = np.unique(nodes, return_inverse=True)
        for is_last, windows in _windows(source, job, distinct):
            yield is_last, windows[:, places]


def _windows(source: Source, job: _Job, nodes: Ints) -> Iterator[tuple[bool, Floats]]:
    """R and V as 2×nodes×windows, or R alone, a period at a time, and whether it is the last."""
    preparation, window = job.regression.preparation, window_length(job.regression)
    design, coefficients, intercepts = job.fit.at(nodes)
    to_rows, period, end = (
        row_filter(job.regression, design, job.fit.needed),
        window * _WINDOWS,
        preparation.run_times[-1],
    )
    state, gains = np.zeros((len(nodes), 3)), job.gains[nodes]
    if (waits := preparation.waits[nodes]).any():
        source = list(source)
        of_waits = windows_of_waits(source, preparation, design, window)
    stream = traces_by_period(source, preparation, design, period)
    done, clip = 0, _CLIP_IF_ROBUST if job.regression.robust else _CLIP
    for number, group in groupby(stream, key=lambda item: item[0]):
        count = -(-min(period, end - number * period) // window)
        windows = np.zeros((1 + preparation.scheme.takes_turns, len(nodes), count + 1), np.float32)
        windows[1:, :, 0] = state[:, 0]
        for _, batches in group:
            subtract_fit(*to_rows(batches), design.start, coefficients, intercepts)
            _add_to_windows(*batches, number * period, 1 / window, clip, gains, state, windows)
        np.cumsum(windows[1:], axis=2, out=windows[1:])
        if waits.any():
            windows[:, waits, :count] = of_waits[:, :, number * _WINDOWS :][:, :, :count]
        done = (number + 1) * period
        yield done >= end, windows[:, :, :count]
    if 0 < done < end:  # the last runs have no updates
        yield True, windows[:, :, :0]


@kernel
def _add_to_windows(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    origin: int,
    per_time: float,
    clip: float,
    gains: Floats,
    state: Floats,
    windows: Floats,
) -> None:
    """Add to R, and to V's differences. A node's state is its latest residual and their level."""
    for b in range(len(positions)):
        batch, k = rows[bounds[b] : bounds[b + 1]], positions[b]
        latest, level, gain, is_known = state[k, 0], state[k, 1], gains[k], state[k, 2] > 0
        for r in range(BATCH):
            if batch[WEIGHT, r] > 0:
                error = batch[len(batch) - 1, r] - level
                level += gain * error if is_known or gain == 0 else error
                residual = min(max(batch[WEIGHT, r] * error, -clip), clip) * (is_known or gain == 0)
                place = (batch[TIME, r] - origin + 0.5) * per_time
                w = np.uint64(place)
                windows[0, k, w] += residual
                if len(windows) == 2:
                    windows[1, k, w] += (residual - latest) * (1 - (place - w))
                    windows[1, k, w + np.uint64(1)] += (residual - latest) * (place - w)
                latest, is_known = residual, True
        state[k, 0], state[k, 1], state[k, 2] = latest, level, is_known


@kernel
def _keep_best(
    forward: Floats,
    backward: Floats,
    top: int,
    left: int,
    both_ways: bool,
    scale: Floats,
    pooling: float,
    nodes: Ints,
    start: Ints,
    members: Ints,
    scores: Floats,
    best: Floats,
    probes: Ints,
) -> None:
    """Score each pair by the best of its two ends and their pool, and offer that to both."""
    share, width = np.float32(pooling), forward.shape[1]
    of_sums, of_means = scale[0, left : left + width], scale[1, left : left + width]
    for row in range(len(forward)):
        i = top + row
        for c in range(width):
            one = forward[row, c] * scale[0, i] * of_means[c]
            other = backward[row, c] * scale[1, i] * of_sums[c]
            scores[c] = max(max(abs(one), abs(other)), share * abs(one + other))
        for c in range(width):
            j = np.uint64(left + c)
            if scores[c] > best[i, KEPT - 1]:
                _offer(best[i], probes[i], scores[c], nodes[i], nodes[j], start, members)
            if both_ways and scores[c] > best[j, KEPT - 1]:
                _offer(best[j], probes[j], scores[c], nodes[j], nodes[i], start, members)


@kernel
def _offer(
    best: Floats, probes: Ints, score: float, node: int, probe: int, start: Ints, members: Ints
) -> None:
    """Insertion sort, unless the probe is the node itself or one of its members."""
    is_new = probe != node
    for slot in range(start[node], start[node + 1]):
        is_new &= members[slot] != probe
    if is_new:
        place = KEPT - 1
        while place > 0 and best[place - 1] < score:
            best[place], probes[place] = best[place - 1], probes[place - 1]
            place -= 1
        best[place], probes[place] = score, probe
