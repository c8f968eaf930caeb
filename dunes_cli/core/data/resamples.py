"""Bootstrap resamples that keep together what belongs together.

The units are whole runs if there are many, and otherwise stretches within the runs.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Floats, Ints, offsets, ranges
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.readings import Preparation
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Runs, Trajectory, whole_log, with_clock, with_runs
from dunes_cli.core.data.workers import Data

# With fewer runs than this, their resamples would be too few and too lumpy.
_MANY_RUNS = 10

# Gives a resample, and for each of its runs the original run that it comes from.
Resampler = Callable[[np.random.Generator], tuple[Data, Ints]]


def resampler(data: Data, preparation: Preparation, stretch: int) -> Resampler:
    """Units are drawn with replacement, and stay in their order. Unknown readings stay unknown."""
    starts, length = preparation.runs.starts, preparation.length
    stretch = length if len(starts) >= _MANY_RUNS else stretch
    firsts = np.union1d(starts[starts < length], np.arange(0, length, stretch))
    sizes, runs = np.diff(firsts, append=length), np.searchsorted(starts, firsts, "right") - 1
    times, is_dated = (data.clock.times(), data.clock.is_dated) if data.clock else (None, False)
    if isinstance(data, Samples):
        values = data.values.copy()
        values.T.flat[preparation.unknown] = np.nan
        if preparation.shrinkage is not None:
            values = (values - preparation.centre) * preparation.shrinkage[:, None]
    else:
        labels, values = whole_log(data).labels, _known_values(data, preparation)
        states = _states_at(firsts, labels, values, preparation.runs)

    def draw(rng: np.random.Generator) -> tuple[Data, Ints]:
        units = np.sort(rng.integers(len(firsts), size=len(firsts)))
        rows, opens = ranges(firsts[units], sizes[units]), offsets(sizes[units])[:-1]
        if isinstance(data, Samples):
            origins, places = np.unique(runs[units], return_index=True)
            return replace(data, values=values[rows], starts=opens[places], clock=None), origins
        log = Trajectory(data.initial, labels[rows], values[rows], data.nodes)
        log.covariates = data.covariates
        log = with_clock(log, None if times is None else Clock.of(times[rows], is_dated))
        return with_runs(log, Runs(opens, states[units])), runs[units]

    return draw


def _known_values(log: Trajectory, preparation: Preparation) -> Floats:
    values, times = whole_log(log).values.copy(), preparation.unknown
    runs = np.searchsorted(preparation.run_times, times, "right")
    positions = times - runs * len(log.nodes)
    values[positions[positions >= preparation.runs.starts[runs - 1]]] = np.nan
    return values


def _states_at(firsts: Ints, labels: Ints, values: Floats, runs: Runs) -> Floats:
    """The state before each of these updates, among which is the first of every run."""
    states = runs.initials[np.searchsorted(runs.starts, firsts, "right") - 1]
    for unit in np.flatnonzero(~np.isin(firsts, runs.starts)):
        before = slice(firsts[unit - 1], firsts[unit])
        states[unit] = states[unit - 1]
        states[unit, labels[before]] = values[before]  # the last one stays
    return np.asarray(states)
