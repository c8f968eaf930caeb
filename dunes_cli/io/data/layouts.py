"""The columns of the three layouts that we write: events, dense and samples."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.columns import number_column
from dunes_cli.core.data.events import (
    Events,
    RowNumbers,
    events_of,
    gaps_and_switches,
    row_times,
    run_lengths,
    states_after,
)
from dunes_cli.core.data.thinning import SampleStream
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.core.progress import Progress
from dunes_cli.io.data.metadata import SAMPLES, Metadata, Seal
from dunes_cli.io.data.streaming import group_rows
from dunes_cli.io.limits import MAX_COLUMNS
from dunes_cli.io.tables.arrow import from_names

# Each column of each row group costs an entry in the footer, so groups of samples are large.
_SAMPLE_GROUP_VALUES = 1 << 22


class Layout(NamedTuple):
    """Arrow `fields`, and `groups` of rows with an array for each field."""

    metadata: Metadata
    fields: list[Any]
    groups: Iterator[list[Any]]


def lay_out(data: Trajectory | SampleStream, layout: str, progress: Progress, seal: Seal) -> Layout:
    """The rows are made as they are read, and pass through `seal` on their way."""
    if layout not in ("events", "dense"):
        raise InputError(f"The layout {layout!r} is unknown. Use events or dense.")
    if isinstance(data, SampleStream):
        return _sample_layout(data, seal)
    dense, nodes = layout == "dense", data.nodes
    # A simulation has no gaps, and a clock only if it needs one, so it is not drawn again to see.
    drawn = "seed" in data.provenance and "reading" not in data.provenance
    gaps, needs_clock = (False, True) if drawn else gaps_and_switches(data)
    clock = data.clock if needs_clock else None
    column = ("step" if clock.steps else "time") if clock else None
    metadata = Metadata(layout, nodes, run_lengths(data), data.provenance, None, column, gaps)
    counters, times_of = metadata.counters, row_times(clock) if clock else None
    dated = bool(clock and clock.is_dated)
    names = None if nodes == tuple(range(len(nodes))) else from_names(nodes)
    fields = [
        *(pa.field(name, pa.int64(), nullable=False) for name in counters),
        pa.field("label", pa.int32() if names is None else names.type, nullable=dense),
        pa.field("state", pa.list_(pa.float64()) if dense else pa.float64(), nullable=False),
        *[pa.field("time", pa.timestamp("us") if dated else pa.float64())] * (column == "time"),
    ]

    def sealed() -> Iterator[Events]:
        for events in events_of(data, progress, group_rows(nodes)):
            seal.add(events.labels, events.values)
            yield events

    def columns(events: Events, states: Floats | None = None) -> list[Any]:
        labels = number_column(events.labels, events.steps == 0 if dense else None)
        times = times_of(events) if times_of else events.steps
        stamps = [_timestamps(times) if dated else number_column(times)] if column == "time" else []
        return [
            *map(number_column, (events.runs, events.steps if stamps else times)[-len(counters) :]),
            labels if names is None else names.take(labels),
            number_column(events.values) if states is None else _lists(states),
            *stamps,
        ]

    def completes_a_state(events: Events) -> Bools:
        return np.asarray((events.steps > 0) | (events.labels == len(nodes) - 1))

    if not dense:
        return Layout(metadata, fields, map(columns, sealed()))
    blocks = states_after(sealed(), len(nodes), completes_a_state)
    return Layout(metadata, fields, (columns(*block) for block in blocks))


def _sample_layout(samples: SampleStream, seal: Seal) -> Layout:
    names, several = [str(node) for node in samples.nodes], len(samples.lengths) > 1
    if len(names) + several > MAX_COLUMNS:
        raise InputError(
            f"A table of samples has a column per node, and at most {MAX_COLUMNS:,} columns. "
            f"These data have {len(names):,} nodes."
        )
    run_name = "run"
    while run_name in names:
        run_name += "_"
    fields = [pa.field(run_name, pa.int64(), nullable=False)] * several
    fields += [pa.field(name, pa.float64()) for name in names]

    def groups() -> Iterator[list[Any]]:
        numbers, done = RowNumbers(samples.lengths, opening=0), 0
        for rows in _regrouped(samples.blocks, max(1, _SAMPLE_GROUP_VALUES // len(names))):
            seal.add_samples(rows)
            runs = [number_column(numbers.between(done, done + len(rows))[0])] * several
            columns = np.ascontiguousarray(rows.T)
            yield runs + [number_column(cells, np.isnan(cells)) for cells in columns]
            done += len(rows)

    metadata = Metadata(SAMPLES, samples.nodes, samples.lengths, samples.provenance)
    return Layout(metadata, fields, groups())


def _regrouped(blocks: Iterator[Floats], height: int) -> Iterator[Floats]:
    """The same rows in blocks of `height`, and a shorter one at the end."""
    held: list[Floats] = []
    count = 0
    for block in blocks:
        while count + len(block) >= height:
            yield np.concatenate([*held, block[: height - count]])
            held, block, count = [], block[height - count :], 0
        held.append(block)
        count += len(block)
    if count:
        yield np.concatenate(held)


def _timestamps(seconds: Any) -> Any:
    return number_column(np.rint(1e6 * seconds).astype(np.int64)).view(pa.timestamp("us"))


def _lists(states: Floats) -> Any:
    offsets = np.arange(0, states.size + 1, states.shape[1], dtype=np.int32)
    return pa.ListArray.from_arrays(number_column(offsets), number_column(states.ravel()))
