"""A trajectory as the rows of an event log, and the whole states that those rows lead to.

Each run opens with p rows at step 0, which give its initial state. So a reader of the rows needs
to know nothing about runs to follow the state.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.trajectory import CHUNK_UPDATES, Chunk, Trajectory, chunks, runs_of
from dunes_cli.core.progress import Progress, unreported

_BLOCK_VALUES = 1 << 21  # 16 MB of states
_NO_UPDATES = Chunk(np.empty(0, np.int32), np.empty(0))


class Events(NamedTuple):
    """Consecutive rows: in run `runs[t]`, at `steps[t]`, node `labels[t]` took `values[t]`."""

    runs: Ints
    steps: Ints
    labels: Ints
    values: Floats


class RowNumbers:
    """The run and step of each row, for runs of these lengths with `opening` rows at step 0."""

    def __init__(self, lengths: Ints, opening: int) -> None:
        self._opening = opening
        self.bounds: Ints = np.cumsum(np.append(0, lengths + opening))  # run r starts at bounds[r]
        self.height = int(self.bounds[-1])

    def between(self, start: int, stop: int) -> tuple[Ints, Ints]:
        """The runs and the steps of rows `start` to `stop` - 1."""
        first, last = self.bounds.searchsorted([start, stop - 1], "right") - 1
        zeros = self.bounds[first : last + 1] + self._opening - 1  # each run's last row at step 0
        if first == last and start > zeros[0]:
            return np.broadcast_to(first, stop - start), np.arange(
                start - zeros[0], stop - zeros[0]
            )
        counts = np.diff(self.bounds[first : last + 2].clip(start, stop))
        steps = np.arange(start, stop) - zeros.repeat(counts)
        return np.arange(first, last + 1).repeat(counts), steps.clip(0)

    def any_opening(self, start: int, stop: int) -> bool:
        """Whether any of those rows is at step 0."""
        run = self.bounds.searchsorted(stop - 1, "right") - 1
        return bool(start < self.bounds[run] + self._opening)


def run_lengths(trajectory: Trajectory) -> Ints:
    """The number of updates in each run."""
    return np.diff(runs_of(trajectory).starts, append=trajectory.steps)


def events_of(
    trajectory: Trajectory, progress: Progress = unreported, size: int | None = None
) -> Iterator[Events]:
    """Replay the rows in pieces of at most `size`, however short or long the runs are."""
    initials, node_count = runs_of(trajectory).initials, len(trajectory.nodes)
    numbers, updates = (
        RowNumbers(run_lengths(trajectory), node_count),
        Queue(chunks(trajectory), _NO_UPDATES),
    )
    cuts = [0, *range(node_count, numbers.height, size or CHUNK_UPDATES), numbers.height]
    for start, stop in pairwise(cuts):
        runs, steps = numbers.between(start, stop)
        labels, values = updates.take(int(np.count_nonzero(steps)))
        if len(labels) < len(steps):
            rows = np.flatnonzero(steps == 0)
            nodes = start + rows - numbers.bounds[runs[rows]]
            places = rows - np.arange(len(rows))
            labels = np.insert(labels, places, nodes)
            values = np.insert(values, places, initials[runs[rows], nodes])
        yield Events(runs, steps, labels, values)
        progress("Writing", stop, numbers.height)


def row_times(clock: Clock) -> Callable[[Events], Floats]:
    """A function from each next block of rows to their times.

    A run's opening rows are at step 0, or on any other clock at the time of the next update.
    """
    if clock.steps:
        queue = Queue(((piece,) for piece in clock.steps()), (np.empty(0, np.int64),))

        def steps(events: Events) -> Floats:
            numbers = np.zeros(len(events.steps), np.int64)
            numbers[events.steps > 0] = queue.take(int(np.count_nonzero(events.steps)))[0]
            return cast(Floats, numbers)

        return steps
    times, done = clock.times(), 0

    def others(events: Events) -> Floats:
        nonlocal done
        moved = events.steps > 0
        positions, done = done + np.cumsum(moved) - moved, done + int(moved.sum())
        return times.take(positions, mode="clip")

    return others


def states_after(
    events: Iterable[Events], node_count: int, chosen: Callable[[Events], Bools]
) -> Iterator[tuple[Events, Floats]]:
    """The chosen rows in blocks, with the whole state after each of them (rows × p)."""
    state, most = np.zeros(node_count), max(1, _BLOCK_VALUES // node_count)
    for piece in events:
        rows = np.flatnonzero(chosen(piece))
        done = 0
        for first in range(0, len(rows), most):
            block = rows[first : first + most]
            states = _replayed(state, piece, done, block + 1)
            yield Events._make(column[block] for column in piece), states
            state, done = states[-1], block[-1] + 1
        state = _replayed(state, piece, done, np.array([len(piece.labels)]))[0]


def _replayed(state: Floats, events: Events, start: int, stops: Ints) -> Floats:
    """From `state` before row `start`, the states before the rows `stops`.

    Every cell looks up its node's latest value.
    """
    labels, values = events.labels[start : stops[-1]], events.values[start : stops[-1]]
    latest = np.tile(np.arange(len(state), dtype=np.int32), (len(stops), 1))
    cells = np.arange(0, latest.size, len(state)).repeat(np.diff(stops, prepend=start)) + labels
    np.maximum.at(latest.ravel(), cells, len(state) + np.arange(len(labels), dtype=np.int32))
    return np.concatenate([state, values])[np.maximum.accumulate(latest, out=latest)]


class Queue:
    """Hands out rows of columns in other amounts than they come in."""

    def __init__(self, source: Iterator[tuple[Any, ...]], empty: tuple[Any, ...]) -> None:
        self._source, self._rest = source, empty

    def take(self, count: int) -> tuple[Any, ...]:
        parts = [self._rest] if len(self._rest[0]) or not count else []
        while sum(len(part[0]) for part in parts) < count:
            parts.append(next(self._source))
        joined = parts[0] if len(parts) == 1 else [*map(np.concatenate, zip(*parts, strict=True))]
        self._rest = tuple(column[count:] for column in joined)
        return tuple(column[:count] for column in joined)
