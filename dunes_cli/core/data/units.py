"""Standard units, in which every node has noise of about 1 and ends at 0.

They make every later step blind to a node's scale and offset, and keep squares from overflowing.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.census import Census
from dunes_cli.core.data.trajectory import Chunk

# A step is the difference of two innovations, so its mean size is 2σ/√π.
_NOISE_PER_STEP = np.sqrt(np.pi) / 2
# Fluctuations stay under this many units, which is over 5 standard deviations of a step.
_LARGEST_STEP = 8.0
# The largest recent step fades by this factor a sweep.
_PEAK_MEMORY = 0.8


class Weighting(Enum):
    """What to do with the huge rows of a start far from equilibrium."""

    EQUAL = auto()
    CALM = auto()  # leave out every row until all nodes take ordinary steps
    TEMPERED = auto()  # scale each row down until its node's steps are ordinary


class WeightedChunk(NamedTuple):
    labels: Ints
    values: Floats
    weights: Floats


@dataclass(frozen=True)
class Units:
    """x ↦ (x - centre) / scale for each node, and a weight for each row."""

    centre: Floats
    scale: Floats
    initial: Floats  # the initial state, in these units
    weighting: Weighting = Weighting.EQUAL

    @property
    def is_weighted(self) -> bool:
        return self.weighting is not Weighting.EQUAL


def standard_units(census: Census) -> Units:
    scale = _NOISE_PER_STEP * census.typical_step
    return Units(census.final, scale, (census.initial - census.final) / scale)


def in_units(log: Iterable[Chunk], units: Units) -> Iterator[WeightedChunk]:
    """The log in standard units. Each chunk's arrays are reused for the next."""
    values = weights = np.empty(0)
    state, peaks, per_unit = units.initial.copy(), np.zeros(len(units.scale)), 1 / units.scale
    for labels, raw in log:
        if len(values) < len(raw):
            values, weights = np.empty(len(raw)), np.ones(len(raw))
        chunk = WeightedChunk(labels, values[: len(raw)], weights[: len(raw)])
        _standardise(labels, raw, units.centre, per_unit, chunk.values)
        if units.is_weighted:
            calm_only = units.weighting is Weighting.CALM
            _weigh(labels, chunk.values, calm_only, state, peaks, chunk.weights)
        yield chunk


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
        k = 0 if calm_only else node
        peaks[k] = max(memory * peaks[k], abs(values[t] - state[node]), _LARGEST_STEP)
        state[node] = values[t]
        weight = _LARGEST_STEP / peaks[k]
        weights[t] = 0.0 if calm_only and weight < 1 else weight
