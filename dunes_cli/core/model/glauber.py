"""Random-scan Glauber dynamics. At each step a uniform node i is redrawn given the others.

Gaussian: X_i ← Σ_j β_ij X_j + σ_i ζ, with ζ standard normal.
Ising, for exp(-½ sᵀΘs): s_i ← 1 if ζ < -2 Σ_{j≠i} Θ_ij s_j and else -1, with ζ standard logistic.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from enum import IntEnum
from functools import partial

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.events import RowNumbers
from dunes_cli.core.data.trajectory import (
    CHUNK_UPDATES,
    Chunk,
    Runs,
    Trajectory,
    streamed,
    with_clock,
    with_runs,
)
from dunes_cli.core.errors import InputError
from dunes_cli.core.model.precision import (
    Precision,
    couplings,
    noise_scales,
    normalised,
    regression_coefficients,
)

MODELS = ("gaussian", "ising")


class _Stream(IntEnum):
    """Each source of randomness has its own stream, so a short run is a prefix of a long one."""

    LABELS = 0
    INNOVATIONS = 1
    START = 2


# What an update gives: a number, a spin, or a spin that is 0 if it changed nothing.
_NUMBER, _SPIN, _FLIP = range(3)


def glauber(
    precision: Precision, steps: int, seed: int, initial: Floats, model: str = "gaussian"
) -> Trajectory:
    """A run of `steps` updates from `initial`, or from each of its rows if it is R×p.

    No update is kept: each replay draws them again from the seed. A run takes up the random
    streams where the one before left off, so runs are independent and more runs change none.
    """
    initials = np.atleast_2d(np.asarray(initial, np.float64))
    kind = _NUMBER if model == "gaussian" else _SPIN
    source = partial(_updates, precision, kind, steps, seed, initials)
    trajectory = streamed(initials[0], precision.nodes, steps * len(initials), source)
    return with_runs(trajectory, Runs(steps * np.arange(len(initials)), initials))


def ising_flips(precision: Precision, steps: int, seed: int, initials: Floats) -> Trajectory:
    """The updates of the Ising `glauber` that change a node, with their steps as the clock."""
    numbers = RowNumbers(np.full(len(initials), steps), opening=0)

    def flips() -> Iterator[tuple[Chunk, Ints, Ints]]:
        """The flips of each chunk, with their runs and their steps."""
        done = 0
        for labels, values in _updates(precision, _FLIP, steps, seed, initials):
            rows = np.flatnonzero(values != 0)
            runs, times = numbers.between(done, done := done + len(values))
            yield Chunk(labels[rows], values[rows]), runs[rows], times[rows]

    lengths = np.zeros(len(initials), np.int64)
    for _, runs, _ in flips():
        np.add.at(lengths, runs, 1)
    log = streamed(
        initials[0], precision.nodes, int(lengths.sum()), lambda: (each[0] for each in flips())
    )
    log = with_runs(log, Runs(np.cumsum(lengths) - lengths, initials))
    return with_clock(log, Clock.of_steps(lambda: (each[2] for each in flips())))


def zero_states(model: str, node_count: int, seed: int, count: int) -> Floats:
    """count×p starts at zero. A spin cannot be zero, so it is a fair coin, whose mean is."""
    if model == "gaussian":
        return np.broadcast_to(np.zeros(node_count), (count, node_count))
    return np.where(_generator(seed, _Stream.START).random((count, node_count)) < 0.5, -1.0, 1.0)


def stationary_states(precision: Precision, seed: int, count: int) -> Floats:
    """count×p: independent draws from N(0, Θ⁻¹), and independent of the seed's updates."""
    from dunes_cli.core.model.spectrum import correlate  # the other starts need no scipy.linalg

    whites = _generator(seed, _Stream.START).standard_normal((count, len(precision.nodes)))
    return noise_scales(precision) * correlate(normalised(precision), whites)


def _generator(seed: int, stream: _Stream) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream),)))


def _updates(
    precision: Precision, kind: int, steps: int, seed: int, initials: Floats
) -> Iterator[Chunk]:
    label_stream, innovations = (_generator(seed, s) for s in (_Stream.LABELS, _Stream.INNOVATIONS))
    noise = innovations.standard_normal if kind == _NUMBER else innovations.logistic
    beta = regression_coefficients(precision) if kind == _NUMBER else 2 * couplings(precision)
    rows = beta.indptr.astype(np.uint64), beta.indices.astype(np.uint32), beta.data
    sigma = noise_scales(precision)
    state, total = np.empty(initials.shape[1]), steps * len(initials)

    def draw(done: int) -> Chunk:
        count = min(CHUNK_UPDATES, total - done)
        labels = label_stream.integers(len(state), size=count, dtype=np.int32)
        values = noise(size=count)
        for first in range(-(done % steps), count, steps):  # where each run starts in this chunk
            if first >= 0:
                state[:] = initials[(done + first) // steps]
            run = slice(max(first, 0), first + steps)
            _redraw(*rows, sigma, kind, state, labels[run], values[run])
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
    kind: int,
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
        if kind == _NUMBER:
            state[i] = values[t] = mean + sigma[i] * values[t]
        else:
            spin = 2.0 * (values[t] < mean) - 1.0
            values[t] = spin * ((kind == _SPIN) | (spin != state[i]))
            state[i] = spin
