"""Replaying a Parquet file in the events layout without ever holding it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.trajectory import CHUNK_UPDATES, Chunk, Trajectory, streamed
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data.metadata import Metadata, Seal
from dunes_cli.io.limits import MAX_NODES, check_count
from dunes_cli.io.names import typed_nodes
from dunes_cli.io.source import Source, blamed, damaged
from dunes_cli.io.tables.arrow import from_names, is_text, to_numpy

COLUMNS = ("step", "label", "state")


class _IrregularError(InputError):
    """The rows are not the initial state followed by steps 1…N with a finite value each."""


def open_parquet(source: Source, verify: bool = True, **options: Any) -> Any:
    """A reader that verifies page checksums and holds a page at a time."""
    return pq.ParquetFile(
        source.file,
        page_checksum_verification=verify,
        pre_buffer=False,
        buffer_size=1 << 16,
        **options,
    )


def stream_events(source: Source, parquet: Any, metadata: Metadata | None) -> Trajectory | None:
    """The file as a streamed trajectory, or None if its rows must be sorted or mended first.

    A sealed file is checked during its first replay. Any other needs a pass now, to tell which.
    """
    if not _has_event_columns(parquet.schema_arrow):
        return None
    sealed = metadata is not None and metadata.seal is not None
    try:
        replay = _Replay(source, parquet, metadata)
        if not sealed:
            for _ in replay.checked():
                pass
    except _IrregularError as error:
        if sealed:
            raise damaged(error) from None
        return None
    return streamed(replay.initial, replay.nodes, replay.steps, replay)


def _has_event_columns(schema: Any) -> bool:
    if any(schema.names.count(name) != 1 for name in COLUMNS):
        return False
    step, label, state = (schema.field(name).type for name in COLUMNS)
    labelled = pa.types.is_integer(label) or is_text(label)
    return bool(pa.types.is_integer(step) and labelled and pa.types.is_floating(state))


class _Replay:
    """Each call decodes the file afresh through a reader of its own, so threads can share it."""

    def __init__(self, source: Source, parquet: Any, metadata: Metadata | None) -> None:
        self._source = source
        self._footer = parquet.metadata
        self._seal = metadata.seal if metadata else None
        self._named = is_text(parquet.schema_arrow.field("label").type)
        self._checked = False
        labels, values = self._step_zero()
        self.nodes, self._labels = _ordered(labels, metadata)
        self._are_positions = not self._named and self.nodes == tuple(range(len(self.nodes)))
        self._lookup = from_names(self._labels)
        by_label = dict(zip(labels, values.tolist(), strict=True))
        self.initial = np.array([by_label[label] for label in self._labels])
        self.steps: int = self._footer.num_rows - len(labels)
        if self._seal and metadata and (self.steps, self.nodes) != (metadata.steps, metadata.nodes):
            raise _IrregularError("its rows are not those that its metadata list")

    def __call__(self) -> Iterator[Chunk]:
        with blamed(self._source.name):
            try:
                if self._checked:
                    yield from map(self._chunk, self._updates(["label", "state"]))
                else:
                    yield from self.checked()
            except _IrregularError as error:
                raise damaged(error) from None

    def checked(self) -> Iterator[Chunk]:
        """A replay that also verifies the steps, the values and the seal."""
        seal, done = Seal(self.initial), 0
        for batch in self._updates(list(COLUMNS)):
            chunk = self._chunk(batch)
            steps = np.arange(done + 1, done + len(batch) + 1)
            done += len(batch)
            if done > self.steps or not np.array_equal(to_numpy(batch["step"]), steps):
                raise _IrregularError("its steps are out of order")
            if not np.isfinite(chunk.values).all():
                raise _IrregularError("a value is not finite")
            if self._seal:
                seal.add(chunk)
                if done == self.steps:  # before the last chunk, after which a caller may stop
                    seal.check(self._seal)
            yield chunk
        if done != self.steps:
            raise damaged("rows are missing")
        self._checked = True

    def _batches(self, columns: list[str], rows: int = CHUNK_UPDATES) -> Iterator[Any]:
        self._source.check_unchanged()
        dictionary = ["label"] if self._named else None
        # Checksums are half the cost of a replay, and a file that is unchanged needs them once.
        parquet = open_parquet(
            self._source, not self._checked, metadata=self._footer, read_dictionary=dictionary
        )
        # A row group at a time, or the reader would hold on to those that it has finished.
        for group in range(self._footer.num_row_groups):
            for batch in parquet.iter_batches(rows, [group], columns, use_threads=False):
                self._source.check_unchanged()
                yield batch

    def _step_zero(self) -> tuple[list[Any], Floats]:
        labels: list[Any] = []
        values = [np.empty(0)]
        for batch in self._batches(list(COLUMNS), rows=1 << 14):
            later = np.flatnonzero(to_numpy(batch["step"]) != 0)
            start = batch.slice(0, later[0]) if len(later) else batch
            labels += start["label"].to_pylist()
            values.append(to_numpy(start["state"]))
            check_count(len(labels), MAX_NODES, "nodes")
            if len(later):
                break
        initial = np.concatenate(values)
        if not labels or len(set(labels) - {None}) < len(labels) or not np.isfinite(initial).all():
            raise _IrregularError("step 0 does not give each node one value")
        return labels, initial

    def _updates(self, columns: list[str]) -> Iterator[Any]:
        to_skip = len(self.nodes)
        for batch in self._batches(columns):
            if to_skip < len(batch):
                yield batch.slice(to_skip)
            to_skip = max(0, to_skip - len(batch))

    def _chunk(self, batch: Any) -> Chunk:
        positions = self._positions(batch["label"])
        # Kernels index by these without looking, so every replay checks them.
        if positions.min() < 0 or positions.max() >= len(self.nodes):
            raise _IrregularError("a label names no node")
        values = to_numpy(batch["state"]).astype(np.float64, copy=False)
        return Chunk(positions.astype(np.int32, copy=False), values)

    def _positions(self, labels: Any) -> Ints:
        if labels.null_count:
            raise _IrregularError("a label is missing")
        if self._are_positions:
            return np.asarray(to_numpy(labels))
        import pyarrow.compute as pc  # slow to load, and most files do without it

        if not self._named:
            return np.asarray(to_numpy(pc.index_in(labels.cast(pa.int64()), self._lookup), null=-1))
        labels.validate(full=True)
        known = to_numpy(pc.index_in(labels.dictionary.cast(pa.string()), self._lookup), null=-1)
        return np.asarray(known.take(to_numpy(labels.indices)))


def _ordered(labels: list[Any], metadata: Metadata | None) -> tuple[Nodes, list[Any]]:
    """The nodes in their order, and the label that stands for each."""
    if metadata and set(metadata.nodes) == set(labels):
        return metadata.nodes, list(metadata.nodes)
    nodes = typed_nodes(labels)
    if isinstance(labels[0], int) and isinstance(nodes[0], str):
        raise _IrregularError("a label is too large")
    pairs = list(zip(nodes, labels, strict=True))
    if isinstance(nodes[0], int):
        pairs.sort()
    return tuple(node for node, _ in pairs), [label for _, label in pairs]
