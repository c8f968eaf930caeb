"""Writing a trajectory or samples as Parquet, in constant memory."""

import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.data.thinning import SampleStream
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.io.atomic import atomic_output, refuse_terminal
from dunes_cli.io.compression import Sink
from dunes_cli.io.data.layouts import lay_out
from dunes_cli.io.data.metadata import KEY, SAMPLES, Metadata, Seal, encode_metadata

# More consecutive numbers than this are stored as differences, which take one bit more than a
# dictionary, and a sixth less time to write.
_FEW_NODES = 256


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
    counters = ["run", "step"] if len(metadata.lengths) > 1 else ["step"]
    nodes = metadata.nodes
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
