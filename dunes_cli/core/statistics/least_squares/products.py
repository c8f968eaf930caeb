"""The hot pass: S_ij = Σ r_t · x_j(t-1) over the updates t of node i, for every j.

That is N·p multiplications. They run in float32, since they only choose challengers, and by tiles
of columns, so that a block's sums stay in the cache. Each tile replays only its own updates.
"""

from collections.abc import Iterable

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import as_int, kernel, vector_kernel
from dunes_cli.core.data.trajectory import CHUNK_UPDATES
from dunes_cli.core.data.units import WeightedChunk
from dunes_cli.core.statistics.least_squares.residuals import Residuals

TILE = 128
# Values are clipped to this, so that nothing overflows in float32.
_LARGEST = 1e30


def residual_products(
    log: Iterable[tuple[WeightedChunk, Residuals]], initial: Floats, block_size: int
) -> Floats:
    """S with the shape (tiles, block_size, TILE): column j is [j // TILE, :, j % TILE]."""
    tiles = -(-len(initial) // TILE)
    sums, state = _aligned_zeros(tiles, block_size, TILE), _aligned_zeros(tiles, TILE)
    state.flat[: len(initial)] = np.clip(initial, -_LARGEST, _LARGEST)
    columns, rows_before = np.empty((2, CHUNK_UPDATES), np.uint32)
    new_values = np.empty(CHUNK_UPDATES, np.float32)
    ends = np.empty(tiles, np.int64)
    for chunk, residuals in log:
        pulls = residuals.values.astype(np.float32)
        _sort_by_tile(*chunk[:2], residuals.times, ends, columns, rows_before, new_values)
        _accumulate(residuals.positions, pulls, ends, columns, rows_before, new_values, state, sums)
    return sums


def _aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line. A vector that straddles two costs twice as much."""
    size = int(np.prod(shape))
    padded = np.zeros(size + 16, np.float32)
    skip = -padded.ctypes.data % 64 // 4
    return padded[skip : skip + size].reshape(shape)


@kernel
def _sort_by_tile(
    labels: Ints,
    values: Floats,
    times: Ints,
    ends: Ints,
    columns: Ints,
    rows_before: Ints,
    new_values: Floats,
) -> None:
    """A counting sort of the updates. Each notes how many residuals saw the state before it."""
    for tile in range(len(ends)):
        ends[tile] = 0
    for t in range(len(labels)):
        ends[np.uint32(labels[t]) // np.uint32(TILE)] += 1
    total = 0
    for tile in range(len(ends)):
        ends[tile], total = total, total + ends[tile]
    seen, last = 0, len(times) - 1
    for t in range(len(labels)):
        if last >= 0:
            seen += times[np.uint64(min(seen, last))] == t
        node = np.uint32(labels[t])
        place = np.uint64(ends[node // np.uint32(TILE)])
        ends[node // np.uint32(TILE)] += 1
        columns[place], rows_before[place] = node % np.uint32(TILE), seen
        new_values[place] = min(max(values[t], -_LARGEST), _LARGEST)


@vector_kernel
def _accumulate(
    positions: Ints,
    pulls: Floats,
    ends: Ints,
    columns: Ints,
    rows_before: Ints,
    new_values: Floats,
    state: Floats,
    sums: Floats,
) -> None:
    update = 0
    for tile in range(len(ends)):
        done = 0
        while True:
            finished = update == ends[tile]
            until = len(positions) if finished else as_int(rows_before[update])
            for k in range(done, until):
                row, pull = positions[np.uint64(k)], pulls[np.uint64(k)]
                for column in range(TILE):
                    sums[tile, row, column] += pull * state[tile, column]
            if finished:
                break
            state[tile, columns[update]] = new_values[update]
            done, update = until, update + 1
