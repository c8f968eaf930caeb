"""The columns of the three layouts that we write: events, dense and samples."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.columns import number_column
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.events import (
    Events,
    Queue,
    RowNumbers,
    events_of,
    row_times,
    run_lengths,
    states_after,
)
from dunes_cli.core.data.excerpts import level_counts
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
    # A simulation has no gaps, so it is not drawn a second time to look for them.
    drawn = "seed" in data.provenance and "reading" not in data.provenance
    gaps = not drawn and any(np.isnan(events.values).any() for events in events_of(data))
    clock = kept_clock(data)
    column = ("step" if clock.steps else "time") if clock else None
    metadata = Metadata(layout, nodes, run_lengths(data), data.provenance, None, column, gaps)
    times_of = row_times(clock) if clock else None
    types = {"time": pa.timestamp("us") if clock and clock.is_dated else pa.float64()}
    names = None if nodes == tuple(range(len(nodes))) else from_names(nodes)
    fields = [
        *(pa.field(name, types.get(name, pa.int64()), False) for name in metadata.counters),
        pa.field("label", pa.int32() if names is None else names.type, nullable=dense),
        pa.field("state", pa.list_(pa.float64()) if dense else pa.float64(), nullable=False),
    ]

    def sealed() -> Iterator[Events]:
        for events in events_of(data, progress, group_rows(nodes)):
            seal.add(events.labels, events.values)
            yield events

    def columns(events: Events, states: Floats | None = None) -> list[Any]:
        labels = number_column(events.labels, events.steps == 0 if dense else None)
        times = times_of(events) if times_of else events.steps
        stamps = _timestamps(times) if clock and clock.is_dated else number_column(times)
        return [
            *[number_column(events.runs)] * (len(metadata.lengths) > 1),
            stamps,
            labels if names is None else names.take(labels),
            number_column(events.values) if states is None else _lists(states),
        ]

    def completes_a_state(events: Events) -> Bools:
        return np.asarray((events.steps > 0) | (events.labels == len(nodes) - 1))

    if not dense:
        return Layout(metadata, fields, map(columns, sealed()))
    blocks = states_after(sealed(), len(nodes), completes_a_state)
    return Layout(metadata, fields, (columns(*block) for block in blocks))


def kept_clock(log: Trajectory) -> Clock | None:
    """Only on/off nodes need their times, and a file without times suits older readers too."""
    return log.clock if log.clock and (log.clock.steps or 2 in level_counts(log)) else None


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
        numbers = RowNumbers(samples.lengths, opening=0)
        queue = Queue(((block,) for block in samples.blocks), (np.empty((0, len(names))),))
        cuts = range(0, numbers.height, max(1, _SAMPLE_GROUP_VALUES // len(names)))
        for start, stop in pairwise([*cuts, numbers.height]):
            [rows] = queue.take(stop - start)
            seal.add_samples(rows)
            runs = [number_column(numbers.between(start, stop)[0])] * several
            columns = np.ascontiguousarray(rows.T)
            yield runs + [number_column(cells, np.isnan(cells)) for cells in columns]

    metadata = Metadata(SAMPLES, samples.nodes, samples.lengths, samples.provenance)
    return Layout(metadata, fields, groups())


def _timestamps(seconds: Any) -> Any:
    return number_column(np.rint(1e6 * seconds).astype(np.int64)).view(pa.timestamp("us"))


def _lists(states: Floats) -> Any:
    offsets = np.arange(0, states.size + 1, states.shape[1], dtype=np.int32)
    return pa.ListArray.from_arrays(number_column(offsets), number_column(states.ravel()))
