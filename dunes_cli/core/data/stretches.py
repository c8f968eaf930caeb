"""A log of changes as stretches of time in which some nodes all kept their values.

A flip is put down to the state just before its time stamp. So flips that share one do not see each
other, and their order in the log plays no part.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints, offsets
from dunes_cli.core.data.readings import Preparation, readings
from dunes_cli.core.data.workers import Source

# A wait of so many medians has a chance of 2⁻⁵⁰. A longer one is a pause, and counts as one.
_LONGEST_WAIT = 50


class Stretches(NamedTuple):
    """The state in each, as columns×stretches, and whether the first column then flipped."""

    columns: Floats
    start: Floats
    duration: Floats
    flips: Bools


def elapsed_times(preparation: Preparation, clock: Floats | None) -> Floats:
    """A time for every reading, in mean waits. It never falls, and steps by 1 between runs.

    An initial state is known only from its run's first update on. With no clock, updates count.
    """
    starts, count = preparation.runs.starts, len(preparation.scale)
    waits = np.ones(preparation.length)
    if clock is not None:
        waits = np.nan_to_num(np.diff(clock, prepend=clock[:1])).clip(0)
        waits[starts[starts < len(waits)]] = 0.0
    if waits.any():
        usual = np.median(waits[waits > 0])
        waits[waits > _LONGEST_WAIT * usual] = usual
        waits /= waits.mean()
    waits = np.insert(waits, np.repeat(starts, count), 0.0)
    waits[preparation.run_times[:-1]] = 1.0
    return np.cumsum(waits)


@dataclass(frozen=True, eq=False)
class Histories:
    """Node j took the `values[start[j]:start[j + 1]]` at the same part of `times`."""

    start: Ints
    times: Floats
    values: Floats
    run_ends: Floats

    @classmethod
    def of(cls, source: Source, preparation: Preparation, nodes: Ints) -> "Histories":
        elapsed, is_wanted = preparation.elapsed, np.isin(np.arange(len(preparation.scale)), nodes)
        parts = []
        for chunk in readings(source, preparation):
            kept = np.flatnonzero(is_wanted[chunk.labels])
            values = chunk.values[kept].astype(np.float32)
            parts.append((chunk.labels[kept], elapsed[chunk.time + kept], values))
        labels, times, values = map(np.concatenate, zip(*parts, strict=True))
        order, counts = np.argsort(labels, kind="stable"), np.bincount(labels, None, len(is_wanted))
        ends = elapsed[preparation.run_times[1:] - 1]
        return cls(offsets(counts), times[order], values[order], ends)

    def of_node(self, node: int) -> tuple[Floats, Floats]:
        part = slice(self.start[node], self.start[node + 1])
        return self.times[part], self.values[part]

    def stretches(self, nodes: Ints, remembers: bool = False) -> Stretches:
        """Those in which the first node is known. It `remembers` its value of a usual stay ago."""
        histories = [self.of_node(node) for node in nodes]
        if remembers:
            times, values = histories[0]
            later = np.append(times[0], times + np.median(np.diff(times)))
            histories.append((later.clip(None, self.run_ends[-1]), np.append(np.nan, values)))
        cuts = np.unique(np.concatenate([self.run_ends, *(times for times, _ in histories)]))
        columns = np.empty((len(histories), len(cuts)), np.float32)
        for column, (times, values) in zip(columns, histories, strict=True):
            column[:] = values.repeat(np.diff(cuts.searchsorted(times), append=len(cuts)))
        own, is_inside = columns[0], np.ones(len(cuts), np.bool_)
        is_inside[cuts.searchsorted(self.run_ends)] = False
        rows = np.flatnonzero(is_inside & ~np.isnan(own))
        duration, flips = cuts[rows + 1] - cuts[rows], own[rows] * own[rows + 1] < 0
        return Stretches(columns.take(rows, axis=1), cuts[rows], duration, flips)
