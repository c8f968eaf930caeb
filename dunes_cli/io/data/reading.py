"""The one function that reads a trajectory, whatever its form."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.data.trajectory import Trajectory, annotated
from dunes_cli.core.errors import InputError
from dunes_cli.io.data.metadata import Metadata, decode_metadata
from dunes_cli.io.data.notes import Notes, Options
from dunes_cli.io.data.own_format import read_own
from dunes_cli.io.data.streaming import COLUMNS, open_parquet
from dunes_cli.io.source import Source, blamed, reading


def read_trajectory(
    source: str | os.PathLike[str] | Trajectory | Any,
    *,
    label_column: str | None = None,
    state_column: str | None = None,
    time_column: str | None = None,
    sweeps: bool = False,
    order: str | os.PathLike[str] = "auto",
) -> Trajectory:
    """Read an event log, a state table or sampler output from a path, or "-" for standard input.

    An array, or a table of pandas, Polars or PyArrow, is read as its file would be. Columns are
    recognised by their names unless given. `sweeps` says that each row is a sweep of a fixed-order
    sampler, and `order` is its order: "auto", "file", "reverse" or a file of names.
    The result's `provenance["reading"]` says what was read, and its `warnings` what was odd.

    A Parquet file in dunes's events layout stays on disk, so damage to it may raise InputError
    only when the updates are first used.
    """
    columns = (label_column, state_column, time_column)
    if not all(isinstance(column, str | None) for column in columns):
        raise InputError('A column is named by text. For a position, write "0".')
    if not isinstance(order, str | os.PathLike):
        raise InputError('`order` is text or a path. For a list of names, write "a,c,b".')
    options = Options(*columns, sweeps, os.fspath(order))
    if isinstance(source, Trajectory):
        if options != Options():
            raise InputError("Reading options apply to a file, and not to a Trajectory.")
        return source
    if not isinstance(source, str | os.PathLike):
        return _read_held(source, options)
    with reading(source) as opened:
        return _read(opened, options)


def files_read_beside(path: str, trajectory: Trajectory) -> list[str]:
    """The inputs that the user did not name: the index of a CODA chain."""
    index = trajectory.provenance["reading"].get("index_file")
    return [str(Path(path).with_name(index))] if index else []


def is_untouched_simulation(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is just as `dunes simulate` wrote it, so that its seed can make it again.

    Converted or edited data carry our metadata too, and may be somebody's only copy.
    """
    try:
        with pa.OSFile(os.fsencode(path)) as file:
            metadata = decode_metadata(pq.ParquetFile(file))
    except (OSError, ValueError, pa.ArrowException):
        return False
    if metadata is None or metadata.seal is None:
        return False
    return "seed" in metadata.provenance and "reading" not in metadata.provenance


def _read(source: Source, options: Options) -> Trajectory:
    notes = Notes({"form": None, "format": source.kind})
    parquet = open_parquet(source) if source.kind == "parquet" else None
    metadata = decode_metadata(parquet) if parquet else None
    as_written = _asks_for_our_columns(options)
    if metadata and metadata.seal and not as_written:
        raise InputError("dunes wrote it, and knows its columns. Leave out the reading options.")
    trajectory = read_own(source, parquet, metadata) if parquet and as_written else None
    if not isinstance(trajectory, Trajectory | None):
        raise InputError("It holds samples, and no trajectory.")
    if trajectory is None:
        # Slow to load, and the main job does without it.
        from dunes_cli.io.data.forms import read_whole

        trajectory = read_whole(source, parquet, metadata, options, notes)
    else:
        form = "state table" if metadata and metadata.layout == "dense" else "event log"
        notes.facts.update(form=form, rows=parquet and parquet.metadata.num_rows)
    provenance = _inherited(metadata, trajectory, notes) if metadata else {}
    return annotated(trajectory, {**provenance, "reading": notes.facts}, notes.caveats)


def _read_held(data: Any, options: Options) -> Trajectory:
    from dunes_cli.io.data.forms import read_held

    notes = Notes({"form": None, "format": type(data).__name__})
    with blamed(f"The {type(data).__name__}"):
        trajectory = read_held(data, options, notes)
    return annotated(trajectory, {"reading": notes.facts}, notes.caveats)


def _asks_for_our_columns(options: Options) -> bool:
    given = (options.time_column, options.label_column, options.state_column)
    rest = replace(options, time_column=None, label_column=None, state_column=None)
    ours = all(name in (None, column) for name, column in zip(given, COLUMNS, strict=True))
    return ours and rest == Options()


def _inherited(metadata: Metadata, trajectory: Trajectory, notes: Notes) -> dict[str, object]:
    """The file's own provenance, with how it was first read if it was converted."""
    if metadata.seal is None:
        notes.facts["rewritten"] = "by another tool, so the provenance may be stale"
    if trajectory.steps != metadata.steps:
        notes.warn(
            "edited",
            f"The file holds {trajectory.steps:,} updates, and was first written with "
            f"{metadata.steps:,}. If you did not cut or filter it, use the original.",
        )
    provenance = dict(metadata.provenance)
    if "reading" in provenance:
        provenance.setdefault("converted_from", provenance.pop("reading"))
    return provenance
