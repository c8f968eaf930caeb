"""Telling what form a file is in, and handing it to that form's reader."""

import os

import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.errors import InputError
from dunes_cli.core.trajectory import Trajectory, annotated
from dunes_cli.io.source import reading
from dunes_cli.io.trajectories.metadata import KEY, decode_metadata
from dunes_cli.io.trajectories.streaming import open_parquet, stream_events


def read_trajectory(
    source: str | os.PathLike[str] | Trajectory,
    *,
    label_column: str | None = None,
    state_column: str | None = None,
    time_column: str | None = None,
    sweeps: bool = False,
    order: str | os.PathLike[str] = "auto",
) -> Trajectory:
    """Read a trajectory from a path, or from standard input for "-"."""
    if isinstance(source, Trajectory):
        return source
    with reading(source) as opened:
        parquet = open_parquet(opened)
        metadata = decode_metadata(parquet.metadata.metadata)
        trajectory = stream_events(opened, parquet, metadata)
        if trajectory is None:
            raise InputError("It is not in the events layout.")
        return annotated(trajectory, metadata.provenance if metadata else {})


def written_by_dunes(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is a Parquet file with our metadata."""
    try:
        with pa.OSFile(os.fsencode(path)) as file:
            return KEY in (pq.ParquetFile(file).metadata.metadata or {})
    except (OSError, ValueError, pa.ArrowException):
        return False
