"""Random-scan Gaussian Glauber dynamics.

At each step a uniform node i is redrawn: X_i ← Σ_j β_ij X_j + σ_i ζ, with ζ standard normal.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from functools import partial

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.trajectory import (
    CHUNK_UPDATES,
    Chunk,
    Runs,
    Trajectory,
    streamed,
    with_runs,
)
from dunes_cli.core.errors import InputError
from dunes_cli.core.model.precision import (
    Precision,
    noise_scales,
    normalised,
    regression_coefficients,
)


class _Stream(IntEnum):
    """Each source of randomness has its own stream, so a short run is a prefix of a long one."""

    LABELS = 0
    INNOVATIONS = 1
    START = 2


def glauber(precision: Precision, steps: int, seed: int, initial: Floats) -> Trajectory:
    """A run of `steps` updates from `initial`, or from each of its rows if it is R×p.

    No update is kept: each replay draws them again from the seed. A run takes up the random
    streams where the one before left off, so runs are independent and more runs change none.
    """
    initials = np.atleast_2d(np.asarray(initial, np.float64))
    source = partial(_updates, precision, steps, seed, initials)
    trajectory = streamed(initials[0], precision.nodes, steps * len(initials), source)
    return with_runs(trajectory, Runs(steps * np.arange(len(initials)), initials))


def stationary_states(precision: Precision, seed: int, count: int) -> Floats:
    """count×p: independent draws from N(0, Θ⁻¹), and independent of the seed's updates."""
    from dunes_cli.core.model.spectrum import correlate  # the other starts need no scipy.linalg

    whites = _generator(seed, _Stream.START).standard_normal((count, len(precision.nodes)))
    return noise_scales(precision) * correlate(normalised(precision), whites)


def _generator(seed: int, stream: _Stream) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream),)))


def _updates(precision: Precision, steps: int, seed: int, initials: Floats) -> Iterator[Chunk]:
    beta, sigma = regression_coefficients(precision), noise_scales(precision)
    starts, neighbours = beta.indptr.astype(np.uint64), beta.indices.astype(np.uint32)
    label_stream = _generator(seed, _Stream.LABELS)
    innovation_stream = _generator(seed, _Stream.INNOVATIONS)
    state, total = np.empty(initials.shape[1]), steps * len(initials)

    def draw(done: int) -> Chunk:
        count = min(CHUNK_UPDATES, total - done)
        labels = label_stream.integers(len(state), size=count, dtype=np.int32)
        values = innovation_stream.standard_normal(count)
        for first in range(-(done % steps), count, steps):  # where each run starts in this chunk
            if first >= 0:
                state[:] = initials[(done + first) // steps]
            run = slice(max(first, 0), first + steps)
            _redraw(starts, neighbours, beta.data, sigma, state, labels[run], values[run])
        if not np.isfinite(values).all():
            raise InputError("The state overflowed float64. Start nearer to zero, or rescale it.")
        return Chunk(labels, values)

    # The next chunk is drawn while the caller writes or reads this one.
    with ThreadPoolExecutor(1) as drawer:
        coming = drawer.submit(draw, 0)
        for done in range(CHUNK_UPDATES, total, CHUNK_UPDATES):
            ready, coming = coming.result(), drawer.submit(draw, done)
            yield ready
        yield coming.result()


@kernel
def _redraw(
    starts: Ints,
    neighbours: Ints,
    beta: Floats,
    sigma: Floats,
    state: Floats,
    labels: Ints,
    values: Floats,
) -> None:
    """Apply the updates to `state`. `values` comes in as the ζ and goes out as the new values."""
    for t in range(len(labels)):
        i = labels[t]
        mean = 0.0
        for k in range(starts[i], starts[i + 1]):
            mean += beta[k] * state[neighbours[k]]
        state[i] = values[t] = mean + sigma[i] * values[t]
