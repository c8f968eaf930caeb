"""Writing a trajectory or samples in constant memory, as Parquet or as text."""

import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from copy import copy
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.data.thinning import SampleStream
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.io.atomic import atomic_output, refuse_terminal
from dunes_cli.io.compression import CODECS, Codec, Sink
from dunes_cli.io.data.layouts import lay_out
from dunes_cli.io.data.metadata import KEY, SAMPLES, Metadata, Seal, encode_metadata
from dunes_cli.io.tables.delimited import DELIMITERS, format_rows
from dunes_cli.io.tables.formula_guard import guard

# Parquet under one of these names would mislead the next program.
_OTHER_FORMATS = {
    *CODECS,
    *(".7z", ".br", ".lzma", ".rar", ".tar", ".tgz", ".z", ".zip", ".zstd"),
    *(".arrow", ".feather", ".h5", ".json", ".jsonl", ".mat", ".ndjson", ".npy", ".npz"),
    *(".rds", ".txt", ".xls", ".xlsx"),
}
# More consecutive numbers than this are stored as differences, which take one bit more than a
# dictionary, and a sixth less time to write.
_FEW_NODES = 256


def text_format(path: str) -> tuple[str, Codec | None] | None:
    """The delimiter and the compression of a name such as log.csv.xz, or None for Parquet."""
    name = Path(path.lower())
    codec = CODECS.get(name.suffix)
    delimiter = DELIMITERS.get((Path(name.stem) if codec else name).suffix)
    return (delimiter, codec) if delimiter else None


def check_trajectory_output(path: str, layout: str) -> None:
    if text_format(path):
        if layout == "dense":
            raise InputError(f"{path}: The dense layout is for Parquet. Use .parquet.")
        return
    extension = Path(path).suffix.lower()
    if extension in _OTHER_FORMATS:
        raise InputError(
            f"{path}: A file of this kind is not written. Use .parquet, .csv or .tsv. "
            f"The last two may be followed by {', '.join(CODECS)}."
        )
    refuse_terminal(path)


def save_data(data: Trajectory | SampleStream, path: str, layout: str, progress: Progress) -> None:
    """Text for .csv and .tsv, compressed or not, and otherwise Parquet."""
    if spelling := text_format(path):
        _write_text(data, path, *spelling, progress)
    else:
        write_trajectory(data, path, layout, progress)


def _write_text(
    data: Trajectory | SampleStream,
    path: str,
    delimiter: str,
    codec: Codec | None,
    progress: Progress,
) -> None:
    """The columns that Parquet would have, with enough digits to give back every bit."""
    import pyarrow.csv as arrow_csv  # Parquet does without it

    data = copy(data)
    data.nodes = tuple(node if isinstance(node, int) else guard(node) for node in data.nodes)
    _, fields, groups = lay_out(data, "events", progress, Seal(len(data.nodes), keys=()))
    names = [field.name for field in fields]
    options = arrow_csv.WriteOptions(include_header=False, delimiter=delimiter)
    with (
        atomic_output(path) as file,
        codec.packing(Sink(file)) if codec else nullcontext(file) as out,
    ):
        out.write(format_rows([names], delimiter))
        for group in groups:
            text = pa.BufferOutputStream()
            arrow_csv.write_csv(pa.record_batch(group, names=names), text, options)
            out.write(text.getvalue())


def write_trajectory(
    data: Trajectory | SampleStream,
    path: str | os.PathLike[str],
    layout: str = "events",
    progress: Progress = unreported,
) -> None:
    """Write Parquet to `path`, or to standard output for "-". A failure leaves no valid file."""
    seal = Seal(len(data.nodes))
    metadata, fields, groups = lay_out(data, layout, progress, seal)
    refuse_terminal(path)
    schema = pa.schema(fields, {KEY: encode_metadata(metadata)})
    with atomic_output(path) as file:
        sink = Sink(file)
        writer = pq.ParquetWriter(sink, schema, **_options(metadata))
        try:
            _write_behind(writer, (pa.record_batch(group, schema=schema) for group in groups))
            writer.add_key_value_metadata(seal.digests())
        except BaseException:
            sink.close()
            raise
        finally:
            writer.close()


def _options(metadata: Metadata) -> dict[str, Any]:
    # New values are noise, which does not compress. Dense rows repeat each other.
    options = {
        "compression": "zstd" if metadata.layout == "dense" else "none",
        "use_dictionary": False,
        "write_statistics": False,
        "write_batch_size": 1 << 14,
        "write_page_checksum": True,
    }
    if metadata.layout == SAMPLES:
        return options
    nodes, counters = metadata.nodes, [name for name in metadata.counters if name != "time"]
    many = isinstance(nodes[0], int) and _FEW_NODES < len(nodes) == np.ptp(nodes) + 1
    deltas = [*counters, "label"] if many else counters
    return options | {
        "use_dictionary": False if many else ["label"],
        "column_encoding": dict.fromkeys(deltas, "DELTA_BINARY_PACKED"),
        "dictionary_pagesize_limit": 1 << 26,
        "write_statistics": counters,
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
