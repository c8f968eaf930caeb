"""Writing a trajectory as Parquet, in constant memory."""

import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.columns import number_column
from dunes_cli.core.data.trajectory import Chunk, Trajectory, chunks
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.io.atomic import atomic_output, refuse_terminal
from dunes_cli.io.data.metadata import KEY, SEAL_KEY, Seal, encode_metadata
from dunes_cli.io.tables.arrow import from_names

_DENSE_GROUP_VALUES = 1 << 21
# Every row group repeats the dictionary, which for more integers costs more than it saves.
_MAX_DICTIONARY_INTEGERS = 4096


def write_trajectory(
    trajectory: Trajectory,
    path: str | os.PathLike[str],
    layout: str = "events",
    progress: Progress = unreported,
) -> None:
    """Write Parquet to `path`, or to standard output for "-". A failure leaves no valid file."""
    if layout not in ("events", "dense"):
        raise InputError(f"The layout {layout!r} is unknown. Use events or dense.")
    refuse_terminal(path)
    labels = LabelColumn(trajectory.nodes)
    dense = layout == "dense"
    schema = pa.schema(
        [
            pa.field("step", pa.int64(), nullable=False),
            pa.field("label", labels.type, nullable=dense),
            pa.field("state", pa.list_(pa.float64()) if dense else pa.float64(), nullable=False),
        ],
        {KEY: encode_metadata(trajectory, layout)},
    )
    seal = Seal(trajectory.initial)
    updates = map(seal.add, reported_chunks(trajectory, progress))
    groups = (_dense_groups if dense else event_groups)(trajectory.initial, updates, labels)
    with atomic_output(path) as file:
        sink = _Sink(file)
        writer = pq.ParquetWriter(sink, schema, **_options(labels, dense))
        try:
            _write_behind(writer, (pa.record_batch(group, schema=schema) for group in groups))
            writer.add_key_value_metadata({SEAL_KEY: seal.digest()})
        except BaseException:
            sink.disconnect()
            raise
        finally:
            writer.close()


class _Sink:
    """A file that can be cut off. A Parquet writer always ends with a footer, even after an error,
    and down a pipe that would pass for a shorter trajectory."""

    closed = False

    def __init__(self, file: BinaryIO) -> None:
        self._file: BinaryIO | None = file

    def write(self, data: bytes) -> None:
        if self._file is not None:
            self._file.write(data)

    def disconnect(self) -> None:
        self._file = None


class LabelColumn:
    """Turns positions into the `label` column."""

    def __init__(self, nodes: Nodes) -> None:
        self._names = None if nodes == tuple(range(len(nodes))) else from_names(nodes)
        self.in_dictionary = isinstance(nodes[0], str) or len(nodes) <= _MAX_DICTIONARY_INTEGERS
        self.type = pa.int32() if self._names is None else self._names.type

    def __call__(self, positions: Ints) -> Any:
        column = number_column(positions)
        return column if self._names is None else self._names.take(column)


def _options(labels: LabelColumn, dense: bool) -> dict[str, Any]:
    deltas = ["step"] if labels.in_dictionary else ["step", "label"]
    return {
        # New values are noise, which does not compress. Dense rows repeat each other.
        "compression": "zstd" if dense else "none",
        "use_dictionary": ["label"] if labels.in_dictionary else False,
        "column_encoding": dict.fromkeys(deltas, "DELTA_BINARY_PACKED"),
        "dictionary_pagesize_limit": 1 << 26,
        "write_statistics": ["step"],
        "write_batch_size": 1 << 14,
        "write_page_checksum": True,
    }


def _write_behind(writer: Any, batches: Iterator[Any]) -> None:
    """Write each row group on a second thread while the next one is being made."""
    with ThreadPoolExecutor(1) as thread:
        pending: list[Future[None]] = []
        for batch in batches:
            pending.append(thread.submit(writer.write_batch, batch))
            if len(pending) > 2:
                pending.pop(0).result()
        for write in pending:
            write.result()


def reported_chunks(trajectory: Trajectory, progress: Progress) -> Iterator[Chunk]:
    done = 0
    for chunk in chunks(trajectory):
        yield chunk
        done += len(chunk.labels)
        progress("Writing", done, trajectory.steps)


def event_groups(initial: Floats, updates: Iterator[Chunk], labels: LabelColumn) -> Iterator[Any]:
    everyone = np.arange(len(initial), dtype=np.int32)
    yield [
        number_column(np.zeros(len(initial), np.int64)),
        labels(everyone),
        number_column(initial),
    ]
    step = 1
    for positions, values in updates:
        yield [_steps(step, len(values)), labels(positions), number_column(values)]
        step += len(values)


def _dense_groups(initial: Floats, updates: Iterator[Chunk], labels: LabelColumn) -> Iterator[Any]:
    yield [_steps(0, 1), pa.nulls(1, labels.type), _lists(initial[np.newaxis])]
    rows = max(1, _DENSE_GROUP_VALUES // len(initial))
    state, step = initial, 1
    for chunk in updates:
        for start in range(0, len(chunk.labels), rows):
            piece = Chunk(chunk.labels[start : start + rows], chunk.values[start : start + rows])
            states = _states_after(state, piece)
            yield [_steps(step, len(states)), labels(piece.labels), _lists(states)]
            state, step = states[-1], step + len(states)


def _states_after(state: Floats, chunk: Chunk) -> Floats:
    """The whole state after each update: every cell looks up its node's latest value."""
    rows = np.arange(len(chunk.labels))
    latest = np.tile(np.arange(len(state), dtype=np.int32), (len(rows), 1))
    latest[rows, chunk.labels] = len(state) + rows
    return np.concatenate([state, chunk.values])[np.maximum.accumulate(latest, out=latest)]


def _steps(first: int, count: int) -> Any:
    return number_column(np.arange(first, first + count, dtype=np.int64))


def _lists(states: Floats) -> Any:
    offsets = np.arange(0, states.size + 1, states.shape[1], dtype=np.int32)
    return pa.ListArray.from_arrays(number_column(offsets), number_column(states.ravel()))
