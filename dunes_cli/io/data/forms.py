"""Telling a table's form, and handing it to that form's reader."""

from pathlib import Path
from typing import Any

import numpy as np

from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError
from dunes_cli.core.progress import Progress
from dunes_cli.io.data import loading
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.arrays import array_table
from dunes_cli.io.data.coda import find_index, read_coda
from dunes_cli.io.data.events import read_events
from dunes_cli.io.data.json_records import is_json, read_json
from dunes_cli.io.data.metadata import Metadata
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.roles import assign_roles, without_spare_list
from dunes_cli.io.data.table import Table
from dunes_cli.io.data.wide_tables import read_wide_table
from dunes_cli.io.source import Source
from dunes_cli.io.tables.delimited import read_delimited
from dunes_cli.io.tables.numpy_files import read_arrays
from dunes_cli.io.tables.text import read_text


def read_file(
    source: Source,
    parquet: Any,
    metadata: Metadata | None,
    options: ReadingOptions,
    account: Account,
    progress: Progress,
) -> Data:
    """`parquet` is the open file, if it is one."""
    if parquet is None:
        table = _load(source, options, account)
    else:
        nodes = metadata.nodes if metadata else None
        table = loading.parquet_table(source, parquet, options.state_column, nodes)
    data = _read_form(table, source.path, options, account)
    source.check_unchanged()
    return data


def read_held(data: Any, options: ReadingOptions, account: Account) -> Data:
    """An array, or a table of pandas, Polars or PyArrow, read as its file would be."""
    if isinstance(data, np.ndarray):
        table = array_table({"": data}, options)
    elif hasattr(data, "__arrow_c_stream__"):
        table = loading.arrow_table(loading.frame_columns(data), options.state_column)
    else:
        raise InputError("It is no trajectory. Give a path, a Trajectory, an array or a DataFrame.")
    return _read_form(table, None, options, account)


def _read_form(table: Table, path: Path | None, options: ReadingOptions, account: Account) -> Data:
    if not table.height:
        raise InputError("It has no rows of data. Check whether whatever wrote it failed.")
    account.facts["rows"] = table.height
    if index := find_index(table, path, options):
        return read_coda(table, index, options, account)
    table = without_spare_list(table, options)
    roles = assign_roles(table, options, account)
    read = read_wide_table if roles.state is None else read_events
    return read(table, roles, options, account)


def _load(source: Source, options: ReadingOptions, account: Account) -> Table:
    if source.kind in ("npy", "npz"):
        return array_table(read_arrays(source), options)
    if source.kind != "text":
        return loading.arrow_table(loading.ipc_table(source), options.state_column)
    text = read_text(source)
    account.caveats += text.caveats
    if text.data[:14].lower() == b"%%matrixmarket":
        raise InputError("It is a matrix. Give a trajectory, or `dunes simulate` one from it.")
    if not is_json(text.data):
        return loading.sheet_table(read_delimited(text))
    account.facts["format"] = "json"
    return loading.json_table(*read_json(text.data), options.state_column)
