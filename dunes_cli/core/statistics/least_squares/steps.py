"""Filters that turn screening on levels into screening on recent steps.

With H a high-pass filter on node i's clock, Σ (Hr)(Hx_j) = Σ (HᵀHr)·x_j. So filtering the residual
forwards and then backwards is enough, and the pass over all columns stays as it is.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.units import WeightedChunk
from dunes_cli.core.statistics.least_squares.residuals import Residuals

# H adds up steps, each fading by this factor an update. A node's drift fades more slowly.
_STEP_MEMORY, _DRIFT_MEMORY = 0.5, 0.95
# What is kept for each node as a column, and for each node of the block as a row.
_VALUE, _LEVEL, _RECENT, _SQUARES, _COUNT = range(5)
_TIME, _RESIDUAL, _FILTERED, _RISE, _RUN, _FIRST, _WAIT = range(7)


class StepFilter:
    def __init__(self, initial: Floats, block_size: int) -> None:
        self._columns = np.zeros((len(initial), 5))
        self._columns[:, _VALUE] = initial
        self._rows = np.zeros((block_size, 7))

    def apply(
        self, log: Iterable[tuple[WeightedChunk, Residuals]]
    ) -> Iterator[tuple[WeightedChunk, Residuals]]:
        """Values become sums of tempered steps, from 0, and residuals become HᵀHr."""
        for chunk, residuals in log:
            _sum_steps(*chunk, self._columns)
            _filter_twice(*residuals, chunk.weights, self._rows)
            yield chunk, residuals

    def spread(self) -> Floats:
        """The root mean square of each column Hx_j so far."""
        return np.sqrt((self._columns[:, _SQUARES] + 1) / (self._columns[:, _COUNT] + 1))


@kernel
def _sum_steps(labels: Ints, values: Floats, weights: Floats, columns: Floats) -> None:
    for t in range(len(labels)):
        node = np.uint32(labels[t])
        step = weights[t] * (values[t] - columns[node, _VALUE])
        recent = _STEP_MEMORY * columns[node, _RECENT] + step
        columns[node, _VALUE], columns[node, _RECENT] = values[t], recent
        columns[node, _SQUARES] += recent * recent
        columns[node, _COUNT] += 1
        columns[node, _LEVEL] += step
        values[t] = columns[node, _LEVEL]


@kernel
def _filter_twice(
    times: Ints, positions: Ints, residuals: Floats, weights: Floats, rows: Floats
) -> None:
    """Each chunk is filtered alone. Its outputs then sum to 0, and a column's level cancels.

    On a long descent every step grows with the wait before it, whoever the neighbours are. So the
    recent steps are regressed on the recent waits, and only what is left goes on.
    """
    for row in range(len(rows)):
        rows[row, _TIME], rows[row, _FILTERED], rows[row, _WAIT] = -1.0, 0.0, 0.0
    for k in range(len(times)):
        row, residual = positions[k], residuals[k]
        if rows[row, _TIME] >= 0:
            step = weights[times[k]] * (residual - rows[row, _RESIDUAL])
            recent = _STEP_MEMORY * rows[row, _FILTERED] + step
            wait = _STEP_MEMORY * rows[row, _WAIT] + (times[k] - rows[row, _TIME])
            rows[row, _RISE] = _DRIFT_MEMORY * rows[row, _RISE] + recent * wait
            rows[row, _RUN] = _DRIFT_MEMORY * rows[row, _RUN] + wait * wait
            rows[row, _FILTERED], rows[row, _WAIT] = recent, wait
            residuals[k] = recent - wait * rows[row, _RISE] / rows[row, _RUN]
        else:
            rows[row, _FIRST] = k
        rows[row, _TIME], rows[row, _RESIDUAL] = times[k], residual

    for row in range(len(rows)):
        rows[row, _FILTERED] = 0.0
    for k in range(len(times) - 1, -1, -1):
        row = positions[k]
        later = rows[row, _FILTERED]
        rows[row, _FILTERED] = (
            0.0 if k == rows[row, _FIRST] else _STEP_MEMORY * later + residuals[k]
        )
        residuals[k] = rows[row, _FILTERED] - later
