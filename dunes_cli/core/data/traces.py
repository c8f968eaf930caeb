"""The paper's clocks and traces: the one way in which data become a node's regression rows.

The i-clock ticks at each update of node i, and the i-trace is the state at those ticks. In a table
of samples every row is a tick of every node. Only the columns that a regression needs are kept, so
the N×p matrix of states never exists.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import as_int, kernel
from dunes_cli.core.data.readings import Preparation, Readings, readings
from dunes_cli.core.data.workers import Source, block_positions

# A node's rows are handed on this many at a time, so that the arithmetic works on whole vectors.
BATCH = 64
# A batch holds the tick's time, the row's weight, the design's columns, and last the new value.
TIME, WEIGHT, FIRST_COLUMN = range(3)
EXTRA_COLUMNS = 3
# Batches queue up until they fill about a quarter of a 1 MB cache.
_QUEUED_COLUMNS = 512
_ENDLESS = 2**62


class Design(NamedTuple):
    """The columns of each node's trace: `columns[start[k]:start[k + 1]]` for `nodes[k]`.

    Column j is node j's value just before the tick. A sample has no "before": column j is its own
    cell, and a node's own column is 0.
    """

    nodes: Ints
    start: Ints
    columns: Ints

    @property
    def widths(self) -> Ints:
        return np.diff(self.start) + EXTRA_COLUMNS


class Batches(NamedTuple):
    """Batch b, `rows[bounds[b]:bounds[b + 1]]`, is width×BATCH and from `nodes[positions[b]]`.

    A node's batches come in order of time. A short one is padded with rows of weight 0.
    """

    positions: Ints
    bounds: Ints
    rows: Floats


def clock(labels: Ints, members: Sequence[int]) -> Ints:
    """The B-clock: the times t, counted from 1, at which I^(t) is one of the `members`."""
    return np.flatnonzero(np.isin(labels, np.array(members, labels.dtype), kind="sort")) + 1


def traces(source: Source, preparation: Preparation, design: Design) -> Iterator[Batches]:
    """The traces of the design's nodes. The arrays are reused, and may be overwritten."""
    return (batches for _, batches in traces_by_period(source, preparation, design, _ENDLESS))


def traces_by_period(
    source: Source, preparation: Preparation, design: Design, period: int
) -> Iterator[tuple[int, Batches]]:
    """As `traces`, but one numbered period of time is finished before the next begins."""
    size = _QUEUED_COLUMNS + int(design.widths.max())
    queue = Batches(np.zeros(size, np.int64), np.zeros(size + 1, np.int64), np.empty((size, BATCH)))
    if isinstance(source, np.ndarray):
        filling = _from_table(source, preparation, design, period, queue)
    else:
        stream = readings(source, preparation)
        filling = _from_log(stream, len(preparation.scale), design, period, queue)
    for number, count in filling:
        yield number, Batches(queue.positions[:count], queue.bounds, queue.rows)


def _from_log(
    stream: Iterable[Readings], node_count: int, design: Design, period: int, queue: Batches
) -> Iterator[tuple[int, int]]:
    positions, columns = block_positions(design.nodes, node_count), design.columns.astype(np.uint32)
    state = np.zeros(node_count)
    filled = np.zeros(len(design.nodes), np.int64)
    waiting = (design.start, filled, np.empty(BATCH * design.widths.sum()))

    def unfinished(number: int) -> Iterator[tuple[int, int]]:
        position = 0
        while position < len(filled):
            position, count = _flush(position, *waiting, *queue)
            yield number, count

    number = 0
    for labels, values, weights, time in stream:
        t = 0
        while t < len(labels):
            if time + t == (number + 1) * period:
                yield from unfinished(number)
                number += 1
            stop = min(len(labels), (number + 1) * period - time)
            chunk = (labels, values, weights, time, t, stop)
            t, count = _replay(*chunk, state, positions, columns, *waiting, *queue)
            yield number, count
    yield from unfinished(number)


@kernel
def _replay(
    labels: Ints,
    values: Floats,
    weights: Floats,
    time: int,
    first: int,
    stop: int,
    state: Floats,
    positions: Ints,
    columns: Ints,
    start: Ints,
    filled: Ints,
    waiting: Floats,
    queued: Ints,
    bounds: Ints,
    rows: Floats,
) -> tuple[int, int]:
    """Note a row at each tick, until `stop` or a full queue. Return that place and the batches."""
    count = as_int(0)
    for t in range(first, stop):
        node, value = np.uint32(labels[np.uint64(t)]), values[np.uint64(t)]
        position = as_int(positions[node])
        is_tick = position >= 0 and weights[np.uint64(t)] > 0
        if is_tick:
            k = np.uint64(position)
            low, size = start[k], start[position + 1] - start[k]
            row = (low + EXTRA_COLUMNS * position) * BATCH + filled[k] * (size + EXTRA_COLUMNS)
            waiting[np.uint64(row + TIME)] = time + t
            waiting[np.uint64(row + WEIGHT)] = weights[np.uint64(t)]
            for c in range(size):
                waiting[np.uint64(row + FIRST_COLUMN + c)] = state[columns[np.uint64(low + c)]]
            waiting[np.uint64(row + FIRST_COLUMN + size)] = value
            filled[k] += 1
        state[node] = value
        if is_tick and filled[np.uint64(position)] == BATCH:
            count = _enqueue(position, count, start, filled, waiting, queued, bounds, rows)
            if bounds[count] >= _QUEUED_COLUMNS:
                return t + 1, count
    return stop, count


@kernel
def _flush(
    position: int,
    start: Ints,
    filled: Ints,
    waiting: Floats,
    queued: Ints,
    bounds: Ints,
    rows: Floats,
) -> tuple[int, int]:
    count = as_int(0)
    while position < len(filled) and bounds[count] < _QUEUED_COLUMNS:
        if filled[position]:
            count = _enqueue(position, count, start, filled, waiting, queued, bounds, rows)
        position += 1
    return position, count


@kernel
def _enqueue(
    position: int,
    count: int,
    start: Ints,
    filled: Ints,
    waiting: Floats,
    queued: Ints,
    bounds: Ints,
    rows: Floats,
) -> int:
    """Turn a node's waiting rows into the columns of one more batch."""
    width = start[position + 1] - start[position] + EXTRA_COLUMNS
    first, height = (start[position] + EXTRA_COLUMNS * position) * BATCH, filled[position]
    for c in range(width):
        column = np.uint64(bounds[count] + c)
        for r in range(BATCH):
            rows[column, r] = waiting[np.uint64(first + r * width + c)] if r < height else 0.0
    queued[count], bounds[count + 1], filled[position] = position, bounds[count] + width, 0
    return count + 1


def _from_table(
    table: Floats, preparation: Preparation, design: Design, period: int, queue: Batches
) -> Iterator[tuple[int, int]]:
    """`table` is p×n, so that a column of the samples is contiguous."""
    if len(preparation.unknown):
        table = table.copy()
        table.flat[preparation.unknown] = np.nan
    shrinkage = np.ones(table.shape[1]) if preparation.shrinkage is None else preparation.shrinkage
    arrays = (table, preparation.centre, 1 / preparation.scale, shrinkage, *design, *queue)
    for number, first in enumerate(range(0, table.shape[1], period)):
        stop = min(table.shape[1], first + period)
        done, total = 0, len(design.nodes) * -(-(stop - first) // BATCH)
        while done < total:
            count = _gather(first, stop, done, *arrays)
            done += count
            yield number, count


@kernel
def _gather(
    first: int,
    stop: int,
    done: int,
    table: Floats,
    centre: Floats,
    per_unit: Floats,
    shrinkage: Floats,
    nodes: Ints,
    start: Ints,
    columns: Ints,
    queued: Ints,
    bounds: Ints,
    rows: Floats,
) -> int:
    """Queue the batches that follow the first `done`, one node after another."""
    count, per_node = 0, (stop - first + BATCH - 1) // BATCH
    while done + count < per_node * len(nodes) and bounds[count] < _QUEUED_COLUMNS:
        position, top = (done + count) // per_node, first + (done + count) % per_node * BATCH
        size, height = start[position + 1] - start[position], min(BATCH, stop - top)
        batch = rows[bounds[count] : bounds[count] + size + EXTRA_COLUMNS]
        for r in range(BATCH):
            batch[TIME, r], batch[WEIGHT, r] = top + r, r < height
        for c in range(size + 1):
            j = columns[start[position] + c] if c < size else nodes[position]
            known = 0 if c < size and j == nodes[position] else height
            for r in range(known):
                cell = table[j, np.uint64(top + r)]
                batch[FIRST_COLUMN + c, r] = (
                    (cell - centre[j]) * per_unit[j] * shrinkage[np.uint64(top + r)]
                )
            for r in range(known, BATCH):
                batch[FIRST_COLUMN + c, r] = 0.0
        queued[count], bounds[count + 1] = position, bounds[count] + len(batch)
        count += 1
    return count
