"""Parts of the data: some of the nodes, a period, or each run without its beginning.

An excerpt of a trajectory copies nothing. It is cut from each chunk as the log is replayed.
"""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, overload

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
    with_clock,
    with_runs,
)
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, TooLittleDataError
from dunes_cli.core.nodes import Node, Nodes

if TYPE_CHECKING:  # it loads Numba, which reading a file does without
    from dunes_cli.core.data.readings import Preparation

_PROBED_UPDATES, _PROBED_EACH = 20_000, 20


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
        values, covariates = data.values.take(positions, axis=1), data.covariates & {*nodes}
        return replace(data, values=values, nodes=nodes, covariates=covariates)
    moved = np.full(len(data.nodes), -1, np.int32)
    moved[positions] = np.arange(len(positions))
    if len(nodes) < len(data.nodes):
        data = filtered(data, lambda chunk, _: moved[chunk.labels] >= 0)
    initials = runs_of(data).initials[:, positions]
    return mapped(data, lambda chunk: Chunk(moved[chunk.labels], chunk.values), initials, nodes)


def with_covariates(data: Data, covariates: frozenset[Node]) -> Data:
    if isinstance(data, Samples):
        return replace(data, covariates=covariates)
    result = copy(data)
    result.covariates = covariates
    return result


def of_runs(data: Data, wanted: Bools) -> Data:
    """The runs that are marked."""
    if isinstance(data, Samples):
        return kept_rows(data, np.repeat(wanted, np.diff(data.starts, append=len(data.values))))
    starts = runs_of(data).starts
    if not (wanted & (np.diff(starts, append=data.steps) > 0)).any():
        raise TooLittleDataError("A group has no updates after its initial state. Record more.")
    return stretches(data, starts, np.where(wanted, np.append(starts[1:], data.steps), starts))


def without_readings(data: Data, preparation: "Preparation") -> Data:
    """The data, with NaN for each reading that the preparation takes as unknown."""
    if not len(unknown := preparation.unknown):
        return data
    if isinstance(data, Samples):
        values = data.values.copy()
        values.T.flat[unknown] = np.nan
        return replace(data, values=values)
    runs = preparation.run_times.searchsorted(unknown, "right") - 1
    positions = unknown - (runs + 1) * len(data.nodes)
    positions = positions[positions >= preparation.runs.starts[runs]]

    def source() -> Iterator[Chunk]:
        for offset, (labels, values) in positioned(data):
            is_unknown = np.isin(offset + np.arange(len(values)), positions)
            yield Chunk(labels, np.where(is_unknown, np.nan, values))

    return with_log(data, source, data.steps, runs_of(data))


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
    return kept_rows(data, kept)


@overload
def period(data: Trajectory, start: int, stop: int) -> Trajectory: ...
@overload
def period(data: Samples, start: int, stop: int) -> Samples: ...
def period(data: Data, start: int, stop: int) -> Data:
    """Updates or rows `start` to `stop` - 1, of which there must be some.

    Each run begins from the state that it had reached. A run outside the period is left out.
    """
    if isinstance(data, Samples):
        rows = np.arange(len(data.values))
        return kept_rows(data, (start <= rows) & (rows < stop))
    starts = runs_of(data).starts
    ends = np.append(starts[1:], data.steps)
    return stretches(data, np.clip(start, starts, ends), np.clip(stop, starts, ends))


def stretches(trajectory: Trajectory, firsts: Ints, stops: Ints) -> Trajectory:
    """Of run r, the updates at positions `firsts[r]` to `stops[r]` - 1 of the whole log."""
    starts = runs_of(trajectory).starts

    def is_earlier(chunk: Chunk, offset: int) -> Bools:
        runs = run_numbers(starts, offset, len(chunk.labels))
        return np.arange(offset, offset + len(runs)) < stops[runs]

    stops = np.maximum(firsts, stops)
    return without_runs(
        advanced(filtered(trajectory, is_earlier), firsts - starts), firsts == stops
    )


def kept_rows(samples: Samples, kept: Bools) -> Samples:
    """The rows that are marked. A run with none is left out."""
    before = np.r_[0, np.cumsum(kept)]
    starts = np.unique(before[samples.starts])
    return replace(
        samples,
        values=samples.values[kept],
        starts=starts[starts < max(1, before[-1])],
        clock=samples.clock and samples.clock.at(lambda: kept),
    )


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

    def marks() -> Bools:
        return np.concatenate([keep(chunk, offset) for offset, chunk in positioned(trajectory)])

    result = with_log(trajectory, source, steps, Runs(starts, runs.initials))
    return with_clock(result, trajectory.clock and trajectory.clock.at(marks))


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
    """Other updates, under the same provenance and warnings, and clock if they are as many."""
    nodes = nodes or trajectory.nodes
    result = with_runs(streamed(np.zeros(len(nodes)), nodes, steps, source), runs)
    result.clock = trajectory.clock if steps == trajectory.steps else None
    result.covariates = trajectory.covariates & {*nodes}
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


def level_counts(data: Data) -> Ints:
    """Each node's number of distinct values, up to 3. A long log is judged by a part of it."""
    if isinstance(data, Samples):
        low, high = np.fmin.reduce(data.values), np.fmax.reduce(data.values)
        between = ((low < data.values) & (data.values < high)).any(axis=0)
        return np.asarray(between.astype(np.int64) + (low < high) + (low <= high))
    labels, values = scattered_updates(data, _PROBED_UPDATES + _PROBED_EACH * len(data.nodes))
    pairs = np.unique((labels + 1j * values)[~np.isnan(values)])
    return np.bincount(pairs.real.astype(np.int64), minlength=len(data.nodes)).clip(max=3)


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
