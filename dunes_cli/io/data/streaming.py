"""Replaying a Parquet file in the events layout without ever holding it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.events import RowNumbers
from dunes_cli.core.data.trajectory import (
    CHUNK_UPDATES,
    Chunk,
    Runs,
    Trajectory,
    streamed,
    with_runs,
)
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data.metadata import Metadata, Seal
from dunes_cli.io.limits import MAX_NODES, MAX_VALUES, check_count
from dunes_cli.io.names import typed_nodes
from dunes_cli.io.source import Source, blamed, damaged
from dunes_cli.io.tables.arrow import from_names, is_text, pc, to_numpy

COLUMNS = ("step", "label", "state")
# Python looks up this many names in the time that it takes to load pyarrow.compute.
_FEW_LOOKUPS = 100_000
_NARROW_COLUMNS = 100


class IrregularError(InputError):
    """A run's rows are not its initial state followed by steps 1…N with a finite value each."""


def open_parquet(source: Source, verify: bool = True, footer: Any = None, **options: Any) -> Any:
    """A reader that verifies page checksums. Of a narrow table it holds a page at a time."""
    options.update(page_checksum_verification=verify, pre_buffer=False)
    if footer is None:
        unbuffered = pq.ParquetFile(source.file, **options)
        footer = unbuffered.metadata
        if footer.num_columns > _NARROW_COLUMNS:  # a buffer for each doubled the time of reading
            return unbuffered
    return pq.ParquetFile(source.file, metadata=footer, buffer_size=1 << 16, **options)


def stream_events(source: Source, parquet: Any, metadata: Metadata | None) -> Trajectory | None:
    """The file as a streamed trajectory, or None if its rows must be sorted or mended first.

    A sealed file is checked during its first replay. Any other needs a pass now, to tell which.
    """
    sealed = metadata is not None and metadata.seal is not None
    try:
        replay = _Replay(source, parquet, metadata)
        if not sealed or not replay.lengths.any():
            for _ in replay.chunks():
                pass
    except IrregularError as error:
        if sealed:
            raise damaged(error) from None
        return None
    initials, lengths = replay.initials, replay.lengths
    trajectory = streamed(np.zeros(len(replay.nodes)), replay.nodes, int(lengths.sum()), replay)
    return with_runs(trajectory, Runs(np.cumsum(lengths) - lengths, initials))


def _has_event_columns(schema: Any, has_steps: bool) -> bool:
    if any(schema.names.count(name) != 1 for name in COLUMNS[not has_steps :]):
        return False
    label, state = (schema.field(name).type for name in COLUMNS[1:])
    labelled = pa.types.is_integer(label) or is_text(label)
    counted = not has_steps or pa.types.is_integer(schema.field("step").type)
    return bool(counted and labelled and pa.types.is_floating(state))


def group_rows(nodes: Sequence[Any]) -> int:
    """The rows to write or to decode at a time.

    Each such piece hashes every name anew. With 100,000 names, that took 30 times as long as the
    rest of a replay in pieces of the usual size.
    """
    chunk_count = 16 * len(nodes) // CHUNK_UPDATES if isinstance(nodes[0], str) else 1
    return CHUNK_UPDATES * min(max(chunk_count, 1), 8)


class LabelLookup:
    """Turns a column of labels into positions. `labels` has the one for each node, in order."""

    def __init__(self, labels: Sequence[Any], footer: Any) -> None:
        self._labels = from_names(labels)
        self._are_positions = tuple(labels) == tuple(range(len(labels)))
        few = len(labels) * footer.num_row_groups <= _FEW_LOOKUPS
        self._by_name = {label: position for position, label in enumerate(labels)} if few else None

    def __call__(self, column: Any) -> Ints:
        if column.null_count:
            raise IrregularError("a label is missing")
        if pa.types.is_dictionary(column.type):
            column.validate(full=True)
            positions = self._of_distinct(column.dictionary).take(to_numpy(column.indices))
        elif self._are_positions and pa.types.is_integer(column.type):
            positions = to_numpy(column)
        else:
            positions = self._searched(column)
        # Kernels index by these without looking, so every replay checks them.
        if len(positions) and (positions.min() < 0 or positions.max() >= len(self._labels)):
            raise IrregularError("a label names no node")
        return np.asarray(positions, np.int32)

    def _of_distinct(self, names: Any) -> Ints:
        if self._by_name is None:
            return self._searched(names)
        return np.array([self._by_name.get(name, -1) for name in names.to_pylist()], np.int32)

    def _searched(self, column: Any) -> Ints:
        if is_text(column.type) != is_text(self._labels.type):
            raise IrregularError("its labels are not of the type of its nodes")
        return np.asarray(to_numpy(pc.index_in(column.cast(self._labels.type), self._labels), -1))


class _Replay:
    """Each call decodes the file afresh through a reader of its own, so threads can share it."""

    def __init__(self, source: Source, parquet: Any, metadata: Metadata | None) -> None:
        if not _has_event_columns(parquet.schema_arrow, not (metadata and metadata.seal)):
            raise IrregularError("its columns are not those of an event log")
        self._source, self._footer = source, parquet.metadata
        self._seal = metadata.seal if metadata else None
        self._has_gaps = bool(metadata and metadata.seal and metadata.gaps)
        self._named = is_text(parquet.schema_arrow.field("label").type)
        self._checked, self._batch_rows = False, CHUNK_UPDATES
        groups = map(self._footer.row_group, range(self._footer.num_row_groups))
        self._group_bounds = np.cumsum([0, *(group.num_rows for group in groups)]).tolist()
        if metadata and (metadata.seal or len(metadata.lengths) > 1):
            self.nodes, labels, self.lengths = metadata.nodes, metadata.nodes, metadata.lengths
        elif "run" in parquet.schema_arrow.names:
            raise IrregularError("nothing says where its runs start")
        else:
            self.nodes, labels = _ordered(self._labels_at_step_zero(), metadata)
            self.lengths = np.array([self._footer.num_rows - len(labels)])
        self._numbers = RowNumbers(self.lengths, len(self.nodes))
        if not self._numbers.height == self._footer.num_rows == self._group_bounds[-1]:
            raise IrregularError("its rows are not those that its metadata list")
        self._positions, self._batch_rows = LabelLookup(labels, self._footer), group_rows(labels)
        self.initials = self._initial_states()

    def __call__(self) -> Iterator[Chunk]:
        with blamed(self._source.name):
            try:
                yield from self.chunks()
            except IrregularError as error:
                raise damaged(error) from None

    def chunks(self) -> Iterator[Chunk]:
        """The updates. Until one replay has ended, each verifies the seal, or else the steps."""
        checking, stop = not self._checked, 0
        seal = Seal(len(self.nodes), keys=self._seal[:1] if self._seal else ())
        columns = COLUMNS if checking and not self._seal else COLUMNS[1:]
        held = None
        for start, batch in self._batches(columns):
            stop = start + len(batch)
            labels, values = self._decoded(batch)
            if checking:
                self._check(batch, start, values)
                seal.add(labels, values)
            if self._numbers.any_opening(start, stop):
                moved = self._numbers.between(start, stop)[1] > 0
                labels, values = labels[moved], values[moved]
            if len(labels):
                if held is not None:
                    yield held
                held = Chunk(labels, values)
        # Before the last chunk, after which a caller may stop.
        if stop != self._numbers.height:
            raise damaged("rows are missing")
        if checking and self._seal:
            seal.check(self._seal)
        self._checked = True
        if held is not None:
            yield held

    def _check(self, batch: Any, start: int, values: Floats) -> None:
        if not self._seal:
            _, steps = self._numbers.between(start, start + len(batch))
            if not np.array_equal(to_numpy(batch["step"]), steps):
                raise IrregularError("its steps are out of order")
        if not self._are_readings(values):
            raise IrregularError("a value is not finite")

    def _are_readings(self, values: Floats) -> bool:
        return bool(not np.isinf(values).any() if self._has_gaps else np.isfinite(values).all())

    def _decoded(self, batch: Any) -> Chunk:
        values = to_numpy(batch["state"]).astype(np.float64, copy=False)
        return Chunk(self._positions(batch["label"]), values)

    def _batches(
        self, columns: Sequence[str], wanted: Callable[[int, int], bool] = lambda *_: True
    ) -> Iterator[tuple[int, Any]]:
        """Each batch with its first row. A row group is left once its rest is not `wanted`."""
        self._source.check_unchanged()
        dictionary = ["label"] if self._named else None
        # Checksums are half the cost of a replay, and a file that is unchanged needs them once.
        parquet = open_parquet(
            self._source, not self._checked, self._footer, read_dictionary=dictionary
        )
        # A row group at a time, or the reader would hold on to those that it has finished.
        for group, (start, stop) in enumerate(pairwise(self._group_bounds)):
            batches = parquet.iter_batches(
                self._batch_rows, [group], list(columns), use_threads=False
            )
            while start < stop and wanted(start, stop):
                batch = next(batches, None)
                self._source.check_unchanged()
                if batch is None or start + len(batch) > stop:
                    raise damaged("rows are missing")
                yield start, batch
                start += len(batch)

    def _labels_at_step_zero(self) -> list[Any]:
        labels: list[Any] = []
        for _, batch in self._batches(COLUMNS[:2]):
            later = np.flatnonzero(to_numpy(batch["step"]) != 0)
            labels += batch["label"].slice(0, later[0] if len(later) else None).to_pylist()
            check_count(len(labels), MAX_NODES, "nodes")
            if len(later):
                break
        if not labels or len(set(labels) - {None}) < len(labels):
            raise IrregularError("step 0 does not give each node one value")
        return labels

    def _initial_states(self) -> Floats:
        """R×p. Only the row groups in which a run opens are read."""
        check_count(len(self.lengths) * len(self.nodes), MAX_VALUES, "initial values")
        initials = np.full((len(self.lengths), len(self.nodes)), np.inf)
        for start, batch in self._batches(COLUMNS[1:], self._numbers.any_opening):
            runs, steps = self._numbers.between(start, start + len(batch))
            labels, values = self._decoded(batch)
            opening = steps == 0
            initials[runs[opening], labels[opening]] = values[opening]
        if not self._are_readings(initials):
            raise IrregularError("step 0 does not give each node one value")
        return initials


def _ordered(labels: list[Any], metadata: Metadata | None) -> tuple[Nodes, Nodes]:
    """The nodes in their order, and the label that stands for each."""
    if metadata and set(metadata.nodes) == set(labels):
        return metadata.nodes, metadata.nodes
    nodes = typed_nodes(labels)
    if isinstance(labels[0], int) and isinstance(nodes[0], str):
        raise IrregularError("a label is too large")
    pairs = list(zip(nodes, labels, strict=True))
    if isinstance(nodes[0], int):
        pairs.sort()
    return tuple(node for node, _ in pairs), tuple(label for _, label in pairs)
