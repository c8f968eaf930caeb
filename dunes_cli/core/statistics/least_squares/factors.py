"""A pass that reduces each node's i-trace to a small triangular factor.

Node i's rows are (1, its previous value, its probes' values, its new value). Their QR factor R
answers every regression among those columns. A Gram matrix would too, but it squares the
condition number, and a chain that does not mix leaves no digits to spare.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import as_int, vector_kernel
from dunes_cli.core.data.trajectory import Chunk
from dunes_cli.core.data.units import Units, in_units
from dunes_cli.core.data.workers import block_positions

# The columns beside the probes: the intercept, the previous value and the new value.
EXTRA_COLUMNS = 3
# Rows wait until a node has this many, so that a reflection works on whole vectors.
_BATCH = 64


class FactorJob(NamedTuple):
    units: Units
    nodes: Ints
    probe_counts: Ints
    probes: Ints  # those of each node in turn


def factorise(log: Iterable[Chunk], job: FactorJob) -> list[Floats]:
    """Each node's k×k factor, flattened by rows."""
    widths = job.probe_counts + EXTRA_COLUMNS
    # A node's offsets into the probes, the waiting rows and the factors.
    sizes = np.stack([job.probe_counts, widths * _BATCH, widths * widths], axis=1)
    offsets = np.concatenate([np.zeros((1, 3), np.int64), np.cumsum(sizes, axis=0)])
    waiting, factors = np.zeros(offsets[-1, 1]), np.zeros(offsets[-1, 2])
    filled = np.zeros(len(job.nodes), np.int64)
    scratch = np.empty((widths.max(), _BATCH))
    state = job.units.initial.copy()
    positions = block_positions(job.nodes, len(state))
    probes = job.probes.astype(np.uint32)
    for chunk in in_units(log, job.units):
        _collect(*chunk, state, positions, probes, offsets, filled, waiting, factors, scratch)
    for position in range(len(job.nodes)):
        _absorb(position, offsets, filled, waiting, factors, scratch)
    return np.split(factors, offsets[1:-1, 2])


@vector_kernel
def _collect(
    labels: Ints,
    values: Floats,
    weights: Floats,
    state: Floats,
    positions: Ints,
    probes: Ints,
    offsets: Ints,
    filled: Ints,
    waiting: Floats,
    factors: Floats,
    scratch: Floats,
) -> None:
    """Replay a chunk, and note a row at each update of a node of the block."""
    for t in range(len(labels)):
        node = np.uint32(labels[t])
        position = as_int(positions[node])
        if position >= 0:
            first = offsets[position, 0]
            count = offsets[position + 1, 0] - first
            row = offsets[position, 1] + filled[position] * (count + EXTRA_COLUMNS)
            weight = weights[t]
            waiting[row] = weight
            waiting[row + 1] = weight * state[node]
            for k in range(count):
                waiting[np.uint64(row + 2 + k)] = weight * state[probes[np.uint64(first + k)]]
            waiting[row + 2 + count] = weight * values[t]
            filled[position] += 1
            if filled[position] == _BATCH:
                _absorb(position, offsets, filled, waiting, factors, scratch)
        state[node] = values[t]


@vector_kernel
def _absorb(
    position: int, offsets: Ints, filled: Ints, waiting: Floats, factors: Floats, batch: Floats
) -> None:
    """Replace R by the factor of [R; waiting rows], one Householder reflection a column."""
    width = offsets[position + 1, 0] - offsets[position, 0] + EXTRA_COLUMNS
    rows, factor = offsets[position, 1], offsets[position, 2]
    for column in range(width):
        for r in range(filled[position]):
            batch[column, r] = waiting[np.uint64(rows + r * width + column)]
        for r in range(filled[position], _BATCH):
            batch[column, r] = 0.0
    filled[position] = 0
    for pivot in range(width):
        below = 0.0
        for r in range(_BATCH):
            below += batch[pivot, r] * batch[pivot, r]
        if below == 0:
            continue
        top = factor + pivot * width
        old = factors[top + pivot]
        new = -np.copysign(np.sqrt(old * old + below), old)
        head = old - new
        scale = 1 / (new * head)
        factors[top + pivot] = new
        for column in range(pivot + 1, width):
            product = head * factors[top + column]
            for r in range(_BATCH):
                product += batch[pivot, r] * batch[column, r]
            product *= scale
            factors[top + column] += product * head
            for r in range(_BATCH):
                batch[column, r] += product * batch[pivot, r]
