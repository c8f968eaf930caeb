"""The log as the kernels see it: one stream of readings, in standard units.

A run's initial state enters as p readings of weight 0, which set a value but are no update. So a
kernel needs no idea of runs. The *time* of a reading is its place in this stream.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.scheme import SAMPLES, UPDATES, Scheme
from dunes_cli.core.data.trajectory import Chunk, Runs, Trajectory, frozen, runs_of
from dunes_cli.core.data.workers import Source

# Fluctuations stay under this many units, which is over 5 standard deviations of a step.
_LARGEST_STEP = 8.0
# The largest recent step fades by this factor a sweep, so a start of 1e10 lasts 100 sweeps or more.
_PEAK_MEMORY = 0.8


class Weighting(Enum):
    """What to do with the huge rows of a start far from equilibrium."""

    EQUAL = auto()
    CALM = auto()  # leave out every row until all nodes take ordinary steps
    TEMPERED = auto()  # scale each row down until its node's steps are ordinary


@dataclass(frozen=True, eq=False)
class Preparation:
    """How data become readings. x ↦ (x - centre) / scale makes the search blind to units.

    `unknown` lists the times of the readings to treat as NaN. In a table of samples a time is a
    row, `unknown` lists cells as node·n + row, and the runs have no initial states.
    """

    centre: Floats
    scale: Floats
    runs: Runs
    length: int  # the number of updates, or of rows
    weighting: Weighting = Weighting.EQUAL
    unknown: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    # The nodes with just two values. These lie 2 units apart, and in a log they are ±1.
    on_off: Bools = field(default_factory=lambda: np.zeros(0, np.bool_))
    # The on/off nodes of which only changes are logged, and if there are any, each reading's time.
    waits: Bools = field(default_factory=lambda: np.zeros(0, np.bool_))
    elapsed: Floats = field(default_factory=lambda: np.zeros(0))
    # In a table with heavy tails, the factor by which each row is drawn towards the centre.
    shrinkage: Floats | None = None

    @property
    def is_table(self) -> bool:
        return not self.runs.initials.size

    @property
    def scheme(self) -> Scheme:
        return SAMPLES if self.is_table else UPDATES

    @property
    def run_times(self) -> Ints:
        """The time at which each run starts, and then the time at which the last one ends."""
        starts = np.append(self.runs.starts, self.length)
        return np.asarray(starts + np.arange(len(starts)) * self.runs.initials.shape[1])


def unprepared(data: Trajectory | Samples) -> Preparation:
    """The preparation that leaves the data in their own units."""
    if isinstance(data, Trajectory):
        runs, length = runs_of(data), data.steps
    else:
        runs, length = Runs(data.starts, np.zeros((len(data.starts), 0))), len(data.values)
    zeros, none = np.zeros(len(data.nodes)), np.zeros(len(data.nodes), np.bool_)
    return Preparation(zeros, zeros + 1, runs, length, on_off=none, waits=none)


class Readings(NamedTuple):
    """Node `labels[t]` took the value `values[t]`, in a regression row of weight `weights[t]`."""

    labels: Ints
    values: Floats
    weights: Floats
    time: int  # of the first


def readings(source: Source, preparation: Preparation) -> Iterator[Readings]:
    """The stream, a chunk at a time. Each chunk's arrays are reused for the next.

    A table of samples reads as one column after another.
    """
    per_unit, unknown = 1 / preparation.scale, preparation.unknown
    state, peaks = np.zeros((2, len(per_unit)))
    buffer, time = np.empty(0), 0
    chunks = (
        _columns(source)
        if isinstance(source, np.ndarray)
        else _with_initial_states(source, preparation.runs)
    )
    for labels, raw, weights in chunks:
        if len(buffer) < len(raw):
            buffer = np.empty(len(raw))
        values = buffer[: len(raw)]
        _standardise(labels, raw, preparation.centre, per_unit, values)
        first, last = np.searchsorted(unknown, [time, time + len(raw)])
        values[unknown[first:last] - time] = np.nan
        if preparation.weighting is not Weighting.EQUAL:
            weights = weights.copy()
            _weigh(labels, values, preparation.weighting is Weighting.CALM, state, peaks, weights)
        yield Readings(labels, values, weights, time)
        time += len(raw)


def _columns(table: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
    height = table.shape[1]
    at_once = 1 + 2**16 // max(height, 1)
    for first in range(0, len(table), at_once):
        cells = table[first : first + at_once]
        labels = np.repeat(np.arange(first, first + len(cells), dtype=np.int32), height)
        weights = 1.0 - np.isnan(cells)
        weights[:, :1] = 0  # the first row is no step
        yield frozen(labels, np.int32), frozen(cells.ravel(), np.float64), weights.ravel()


def _with_initial_states(log: Iterable[Chunk], runs: Runs) -> Iterator[tuple[Ints, Floats, Floats]]:
    count = runs.initials.shape[1]
    everyone, ones, done = np.arange(count), np.ones(0), 0
    yield frozen(everyone, np.int32), frozen(runs.initials[0], np.float64), np.zeros(count)
    for labels, values in log:
        if len(ones) < len(labels):
            ones = np.ones(len(labels))
        weights = ones[: len(labels)]
        first, last = 1 + np.searchsorted(runs.starts[1:], [done, done + len(labels)])
        places = np.repeat(runs.starts[first:last] - done, count)
        done += len(labels)
        if len(places):
            labels = frozen(np.insert(labels, places, np.tile(everyone, last - first)), np.int32)
            values = frozen(
                np.insert(values, places, runs.initials[first:last].ravel()), np.float64
            )
            weights = np.insert(weights, places, 0.0)
        yield labels, values, weights


@kernel
def _standardise(labels: Ints, raw: Floats, centre: Floats, per_unit: Floats, out: Floats) -> None:
    for t in range(len(labels)):
        node = np.uint32(labels[t])  # unsigned, so that Numba does not check for wrap-around
        out[t] = (raw[t] - centre[node]) * per_unit[node]


@kernel
def _weigh(
    labels: Ints, values: Floats, calm_only: bool, state: Floats, peaks: Floats, weights: Floats
) -> None:
    """Follow the largest recent step of each node, or in `peaks[0]` that of all nodes."""
    memory = _PEAK_MEMORY ** (1 / len(state)) if calm_only else _PEAK_MEMORY
    for t in range(len(labels)):
        node = labels[t]
        if np.isnan(values[t]):
            continue
        if weights[t] > 0:
            k = 0 if calm_only else node
            peaks[k] = max(memory * peaks[k], abs(values[t] - state[node]), _LARGEST_STEP)
            weight = _LARGEST_STEP / peaks[k]
            weights[t] = 0.0 if calm_only and weight < 1 else weight
        state[node] = values[t]
