"""Parts of the data: some of the nodes, or each run without its beginning.

An excerpt of a trajectory copies nothing. It is cut from each chunk as the log is replayed.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import overload

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import (
    Chunk,
    Runs,
    Trajectory,
    annotated,
    chunks,
    runs_of,
    streamed,
    with_runs,
)
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes


@overload
def selected(data: Trajectory, positions: Ints) -> Trajectory: ...
@overload
def selected(data: Samples, positions: Ints) -> Samples: ...
def selected(data: Data, positions: Ints) -> Data:
    """The nodes at these positions, in this order."""
    if np.array_equal(positions, np.arange(len(data.nodes))):
        return data
    nodes = tuple(data.nodes[position] for position in positions.tolist())
    if isinstance(data, Samples):
        return replace(data, values=data.values.take(positions, axis=1), nodes=nodes)
    moved = np.full(len(data.nodes), -1, np.int32)
    moved[positions] = np.arange(len(positions))
    if len(nodes) < len(data.nodes):
        data = filtered(data, lambda chunk, _: moved[chunk.labels] >= 0)
    initials = runs_of(data).initials[:, positions]
    return mapped(data, lambda chunk: Chunk(moved[chunk.labels], chunk.values), initials, nodes)


def after_burn_in(data: Data, count: int) -> Data:
    """Each run without its first `count` updates or rows. A run with no more is left out."""
    if isinstance(data, Samples):
        lengths, unit = np.diff(data.starts, append=len(data.values)), "rows"
    else:
        lengths, unit = np.diff(runs_of(data).starts, append=data.steps), "updates"
    if count >= lengths.max():
        raise InputError(
            f"`burn_in` is {count:,}, and the longest run has {lengths.max():,} {unit}, so nothing "
            "would be left. Give a smaller number."
        )
    if isinstance(data, Trajectory):
        return without_runs(advanced(data, np.minimum(count, lengths)), lengths <= count)
    kept = np.arange(len(data.values)) >= np.repeat(data.starts + count, lengths)
    left = lengths[lengths > count] - count
    return replace(data, values=data.values[kept], starts=np.cumsum(left) - left)


def advanced(trajectory: Trajectory, counts: Ints) -> Trajectory:
    """Run r starts from the state that it reached after `counts[r]` updates."""
    starts, initials = runs_of(trajectory).starts, np.array(runs_of(trajectory).initials)
    ends = starts + counts

    def is_later(chunk: Chunk, offset: int) -> Bools:
        runs = run_numbers(starts, offset, len(chunk.labels))
        return np.arange(offset, offset + len(runs)) >= ends[runs]

    for offset, chunk in positioned(trajectory):
        if offset >= ends[-1]:
            break
        early = ~is_later(chunk, offset)
        runs = run_numbers(starts, offset, len(early))
        initials[runs[early], chunk.labels[early]] = chunk.values[early]  # the last one stays
    return filtered(with_runs(trajectory, Runs(starts, initials)), is_later)


def without_runs(trajectory: Trajectory, unwanted: Bools) -> Trajectory:
    """Leave out runs that have no updates."""
    starts, initials = runs_of(trajectory)
    return with_runs(trajectory, Runs(starts[~unwanted], initials[~unwanted]))


def filtered(trajectory: Trajectory, keep: Callable[[Chunk, int], Bools]) -> Trajectory:
    """The updates that `keep` marks, given a chunk and the number of updates before it."""
    runs = runs_of(trajectory)
    starts, steps = np.zeros_like(runs.starts), 0
    for offset, chunk in positioned(trajectory):
        kept = keep(chunk, offset)
        within = slice(*runs.starts.searchsorted([offset, offset + len(kept)], "right"))
        if within.start < within.stop:
            starts[within] = steps + np.cumsum(kept)[runs.starts[within] - offset - 1]
        steps += int(np.count_nonzero(kept))
    if steps == trajectory.steps:
        return trajectory

    def source() -> Iterator[Chunk]:
        for offset, chunk in positioned(trajectory):
            kept = keep(chunk, offset)
            yield chunk if kept.all() else Chunk(chunk.labels[kept], chunk.values[kept])

    return with_log(trajectory, source, steps, Runs(starts, runs.initials))


def mapped(
    trajectory: Trajectory,
    change: Callable[[Chunk], Chunk],
    initials: Floats,
    nodes: Nodes | None = None,
) -> Trajectory:
    """The same number of updates, each chunk of them passed through `change`."""
    runs = Runs(runs_of(trajectory).starts, initials)
    return with_log(
        trajectory, lambda: map(change, chunks(trajectory)), trajectory.steps, runs, nodes
    )


def with_log(
    trajectory: Trajectory,
    source: Callable[[], Iterable[Chunk]],
    steps: int,
    runs: Runs,
    nodes: Nodes | None = None,
) -> Trajectory:
    """Other updates, under the same provenance and warnings."""
    nodes = nodes or trajectory.nodes
    result = with_runs(streamed(np.zeros(len(nodes)), nodes, steps, source), runs)
    return annotated(result, trajectory.provenance, trajectory.warnings)


def scattered_updates(trajectory: Trajectory, most: int) -> Chunk:
    """Up to `most` updates from all over the log, which are the same ones at every call."""
    count = min(most, trajectory.steps)
    bounds = np.linspace(0, trajectory.steps, count + 1).round().astype(np.int64)
    # One from each stretch, at random, since a stride could keep time with a fixed scan.
    picks = np.random.default_rng(0).integers(bounds[:-1], bounds[1:])
    labels, values = np.empty(count, np.int32), np.empty(count)
    for offset, chunk in positioned(trajectory):
        within = slice(*picks.searchsorted([offset, offset + len(chunk.labels)]))
        labels[within], values[within] = (part[picks[within] - offset] for part in chunk)
    return Chunk(labels, values)


def positioned(trajectory: Trajectory) -> Iterator[tuple[int, Chunk]]:
    """Each chunk, after the number of updates before it."""
    offset = 0
    for chunk in chunks(trajectory):
        yield offset, chunk
        offset += len(chunk.labels)


def run_numbers(starts: Ints, offset: int, count: int) -> Ints:
    """The run of each of the `count` updates or rows that follow the first `offset`."""
    first, last = starts.searchsorted([offset, offset + count - 1], "right") - 1
    bounds = np.r_[offset, starts[first + 1 : last + 1], offset + count]
    return np.repeat(np.arange(first, last + 1), np.diff(bounds))
