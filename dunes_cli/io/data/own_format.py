"""Reading Parquet in our own layouts, where nothing has to be guessed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.events import RowNumbers, events_of
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Chunk, Runs, Trajectory, streamed, with_clock, with_runs
from dunes_cli.core.data.workers import Data
from dunes_cli.io.data.metadata import SAMPLES, Metadata, Seal
from dunes_cli.io.data.streaming import IrregularError, LabelLookup, open_parquet, stream_events
from dunes_cli.io.limits import BLOCK_VALUES, MAX_VALUES, check_count
from dunes_cli.io.source import Source, blamed, damaged
from dunes_cli.io.tables.arrow import from_mask, to_matrix, to_numpy

_MISMATCH = "its rows and columns are not those that its metadata list"


def read_own(source: Source, parquet: Any, metadata: Metadata | None) -> Data | None:
    """A sealed file, or any with the rows of the events layout. None for every other file."""
    if metadata is None or metadata.seal is None:
        return stream_events(source, parquet, metadata)
    try:
        if metadata.layout == "events":
            data: Data | None = stream_events(source, parquet, metadata)
        else:
            read = _read_samples if metadata.layout == SAMPLES else _read_dense
            data = read(parquet, metadata, metadata.seal)
    except IrregularError as error:
        raise damaged(error) from None
    source.check_unchanged()
    if isinstance(data, Trajectory) and metadata.clock:
        return with_clock(data, _clock(source, parquet, metadata))
    return data


def _clock(source: Source, parquet: Any, metadata: Metadata) -> Clock:
    """The column of times without the rows at step 0, read when it is asked for."""
    if metadata.clock not in parquet.schema_arrow.names:
        raise damaged(_MISMATCH)
    numbers = RowNumbers(metadata.lengths, 1 if metadata.layout == "dense" else len(metadata.nodes))
    dated = pa.types.is_timestamp(parquet.schema_arrow.field(metadata.clock).type)

    def pieces() -> Iterator[Any]:
        with blamed(source.name):
            file, done = open_parquet(source, footer=parquet.metadata), 0
            for group in range(file.num_row_groups):
                cells = file.read_row_group(group, [metadata.clock], use_threads=False).column(0)
                source.check_unchanged()
                times = (
                    to_numpy(cells.chunk(0).view(pa.int64())) / 1e6 if dated else to_numpy(cells)
                )
                yield times[numbers.between(done, done := done + len(times))[1] > 0]
            if done != numbers.height:
                raise damaged("rows are missing")

    if metadata.clock == "step":
        return Clock.of_steps(pieces)
    return Clock(lambda: np.concatenate(list(pieces())), dated)


def _read_samples(parquet: Any, metadata: Metadata, seal: tuple[bytes, bytes]) -> Samples:
    node_count, types = len(metadata.nodes), parquet.schema_arrow.types
    if (
        parquet.metadata.num_rows != metadata.steps
        or types[-node_count:] != [pa.float64()] * node_count
    ):
        raise damaged(_MISMATCH)
    check_count(metadata.steps * node_count, MAX_VALUES, "values")
    values, done = np.empty((metadata.steps, node_count)), 0
    found = Seal(node_count, keys=seal[:1])
    for group in range(parquet.num_row_groups):
        columns = parquet.read_row_group(group, use_threads=False).columns[-node_count:]
        rows = values[done : done + len(columns[0])]
        if {len(column) for column in columns} != {len(rows)}:
            raise damaged(_MISMATCH)
        rows[:] = to_matrix(columns)
        found.add_samples(rows)
        done += len(rows)
    found.check(seal)
    return Samples(values[:done], metadata.nodes, metadata.starts)


def _read_dense(parquet: Any, metadata: Metadata, seal: tuple[bytes, bytes]) -> Trajectory:
    """Every row after step 0 is an update, even one that drew the same value again."""
    node_count, numbers = len(metadata.nodes), RowNumbers(metadata.lengths, opening=1)
    types = dict(zip(parquet.schema_arrow.names, parquet.schema_arrow.types, strict=True))
    listed = "label" in types and types.get("state") == pa.list_(pa.float64())
    if not listed or parquet.metadata.num_rows != numbers.height:
        raise damaged(_MISMATCH)
    check_count(metadata.steps + len(metadata.lengths) * node_count, MAX_VALUES, "values")
    lookup, done, parts = LabelLookup(metadata.nodes, parquet.metadata), 0, []
    rows = max(1, BLOCK_VALUES // node_count)
    for group in range(parquet.num_row_groups):
        for batch in parquet.iter_batches(rows, [group], ["label", "state"], use_threads=False):
            cells = to_numpy(batch["state"].flatten())
            if len(cells) != len(batch) * node_count or done + len(batch) > numbers.height:
                raise damaged(_MISMATCH)
            states = cells.reshape(-1, node_count)
            moved = numbers.between(done, done + len(batch))[1] > 0
            labels = lookup(batch["label"].filter(from_mask(moved)))
            parts.append((states[~moved], labels, states[np.flatnonzero(moved), labels]))
            done += len(batch)
    if done != numbers.height:
        raise damaged("rows are missing")
    initials, labels, values = map(np.concatenate, zip(*parts, strict=True))
    log = streamed(np.zeros(node_count), metadata.nodes, len(labels), [Chunk(labels, values)].copy)
    trajectory = with_runs(log, Runs(metadata.starts, initials))
    found = Seal(node_count, keys=seal[:1])
    for events in events_of(trajectory):
        found.add(events.labels, events.values)
    found.check(seal)
    return trajectory
