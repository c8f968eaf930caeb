"""Loading a file as a table, telling its form, and handing it to that form's reader."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.io.data import loading
from dunes_cli.io.data.arrays import array_table
from dunes_cli.io.data.coda import find_index, read_coda
from dunes_cli.io.data.events import read_events
from dunes_cli.io.data.json_lines import is_json, read_json
from dunes_cli.io.data.metadata import Metadata
from dunes_cli.io.data.notes import Notes, Options
from dunes_cli.io.data.roles import assign_roles
from dunes_cli.io.data.sampler import from_sweeps, table_sweeps
from dunes_cli.io.data.state_tables import read_state_table
from dunes_cli.io.data.table import Table
from dunes_cli.io.source import Source
from dunes_cli.io.tables.delimited import read_delimited
from dunes_cli.io.tables.numpy_files import read_arrays
from dunes_cli.io.tables.text import read_text


def read_whole(
    source: Source, parquet: Any, metadata: Metadata | None, options: Options, notes: Notes
) -> Trajectory:
    """Read any form into memory. `parquet` is the open file, if it is one."""
    if parquet is None:
        table = _load(source, options, notes)
    else:
        nodes = metadata.nodes if metadata else None
        table = loading.parquet_table(source, parquet, options.state_column, nodes)
    notes.facts["rows"] = table.height
    trajectory = _read_form(table, source.path, options, notes)
    source.check_unchanged()
    return trajectory


def read_held(data: Any, options: Options, notes: Notes) -> Trajectory:
    """An array, or a table of pandas, Polars or PyArrow, read as its file would be."""
    if isinstance(data, np.ndarray):
        table = array_table({"": data}, options)
    elif hasattr(data, "__arrow_c_stream__"):
        table = loading.arrow_table(pa.table(data), options.state_column)
    else:
        raise InputError("It is no trajectory. Give a path, a Trajectory, an array or a DataFrame.")
    notes.facts["rows"] = table.height
    return _read_form(table, None, options, notes)


def _read_form(table: Table, path: Path | None, options: Options, notes: Notes) -> Trajectory:
    if not table.height:
        raise InputError("It has no rows of data. Check whether whatever wrote it failed.")
    index = None if options.label_column else find_index(table, path)
    if index is not None:
        return from_sweeps(*read_coda(table, index, notes), options.order, notes)
    roles = assign_roles(table, options, notes)
    if options.sweeps:
        return from_sweeps(*table_sweeps(table, roles, notes), options.order, notes)
    if options.order != "auto":
        raise InputError("--order applies only to sweeps. Add --sweeps, or leave --order out.")
    if roles.label is not None and roles.state is not None:
        return read_events(table, roles.label, roles.state, roles.times, notes)
    return read_state_table(table, roles, notes)


def _load(source: Source, options: Options, notes: Notes) -> Table:
    if source.kind in ("npy", "npz"):
        return array_table(read_arrays(source), options)
    if source.kind != "text":
        return loading.arrow_table(loading.ipc_table(source), options.state_column)
    text = read_text(source)
    notes.caveats += text.caveats
    if text.data[:14].lower() == b"%%matrixmarket":
        raise InputError("It is a matrix. Give a trajectory, or `dunes simulate` one from it.")
    if not is_json(text.data):
        return loading.sheet_table(read_delimited(text))
    notes.facts["format"] = "json"
    columns, lines = read_json(text.data)
    return replace(loading.arrow_table(columns, options.state_column), lines=lines)
