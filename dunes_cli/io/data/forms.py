"""Telling a table's form, and handing it to that form's reader."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.progress import Progress
from dunes_cli.io.assembly.event_logs import read_events
from dunes_cli.io.assembly.large_logs import NeedsAllRowsError, read_large_log
from dunes_cli.io.assembly.reshaping import reshaped
from dunes_cli.io.assembly.wide_tables import read_wide_table
from dunes_cli.io.data import loading
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.arrays import array_table
from dunes_cli.io.data.json_records import is_json, read_json
from dunes_cli.io.data.metadata import Metadata
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.table import Roles, Table, find_column, named_roles
from dunes_cli.io.formats.coda import find_index, read_coda
from dunes_cli.io.formats.signatures import BINARY, OPENING_BYTES, TEXT, format_among
from dunes_cli.io.guessing.headers import without_totals
from dunes_cli.io.guessing.roles import assign_roles, without_spare_list
from dunes_cli.io.source import Source, empty
from dunes_cli.io.tables.delimited import Sheet, joined, sheet_blocks
from dunes_cli.io.tables.numpy_files import read_arrays
from dunes_cli.io.tables.text import BLOCK_BYTES, read_text, text_blocks


def read_file(
    source: Source, parquet: Any, metadata: Metadata | None, account: Account, progress: Progress
) -> Data:
    """`parquet` is the open file, if it is one."""
    options = account.options
    loaded: Table | Trajectory
    binary = format_among(BINARY, source.file.read_at(OPENING_BYTES, 0))
    if not (binary and binary.has_sheets):
        _refuse_sheet(options)
    if binary is not None:
        account.facts["format"] = binary.name.lower()
        loaded = binary.read(source, account)
    elif parquet is not None:
        nodes = metadata.nodes if metadata else None
        loaded = loading.parquet_table(source, parquet, options.state_column, nodes)
    elif source.kind in ("npy", "npz"):
        loaded = array_table(read_arrays(source), options)
    elif source.kind != "text":
        loaded = loading.arrow_table(loading.ipc_table(source), options.state_column)
    else:
        loaded = _read_text(source, account, progress)
    source.check_unchanged()
    if isinstance(loaded, Trajectory):
        return loaded
    return _read_form(loaded, source.path, account)


def read_held(data: Any, account: Account) -> Data:
    """An array, or a table of pandas, Polars or PyArrow, read as its file would be."""
    options = account.options
    _refuse_sheet(options)
    if isinstance(data, np.ndarray):
        table = array_table({"": data}, options)
    elif hasattr(data, "__arrow_c_stream__"):
        table = loading.arrow_table(loading.frame_columns(data), options.state_column)
    else:
        raise InputError("It is no trajectory. Give a path, a Trajectory, an array or a DataFrame.")
    return _read_form(table, None, account)


def _read_form(table: Table, path: Path | None, account: Account) -> Data:
    options = account.options
    if not table.height:
        raise empty("rows of data")
    account.facts["rows"] = table.height
    is_reshaped = options.transpose or options.group_column
    if not is_reshaped and (index := find_index(table, path, options)):
        table = read_coda(table, index, account)
    if table.are_draws and not options.sweeps and options.order == "auto":
        account.options = replace(options, samples=True)
    account.sampling.from_sampler = table.are_draws
    table = reshaped(table if table.roles else without_totals(table, account), account)
    if options.group_column is not None:
        column = find_column(table, options.group_column)
        account.options = replace(account.options, group_column=column)
    if table.roles is None:
        table = without_spare_list(table, account)
        roles = assign_roles(table, account)
    else:
        roles = _known_roles(table, table.roles, account)
    read = read_wide_table if roles.state is None else read_events
    return read(table, roles, account)


def _known_roles(table: Table, roles: Roles, account: Account) -> Roles:
    """The roles that a format declares. Where the user names a column, the others keep theirs."""
    options = account.options
    roles = roles._replace(times=[]) if options.keep_order else roles
    if not (given := named_roles(table, options).columns) and options.run_column is None:
        account.facts.update({} if account.sampling.is_coda else roles.facts)
        return roles
    kept: dict[str, Any] = {
        option: name
        for option, name in roles.facts.items()
        if not getattr(options, option) and name not in given
    }
    account.options = replace(options, **kept)
    return assign_roles(table, account)


def _refuse_sheet(options: ReadingOptions) -> None:
    if options.sheet is not None:
        raise InputError("`sheet` is for a workbook, or a file of MATLAB or R. Leave it out.")


def _read_text(source: Source, account: Account, progress: Progress) -> Table | Trajectory:
    """The table in a text file, or straight away the updates of a long log."""
    texts = text_blocks(source, BLOCK_BYTES, progress)
    opening = next(texts)
    if opening.data[:14].lower() == b"%%matrixmarket":
        raise InputError("It is a matrix. Give a trajectory, or `dunes simulate` one from it.")
    is_whole, signed = opening.is_last, format_among(TEXT, opening.data)
    if signed or is_json(opening.data):
        text = opening if is_whole else read_text(source)
        account.caveats += text.caveats
        account.facts["format"] = "json" if is_json(text.data) else "text"
        if signed:
            return signed.read(text, account)
        columns, lines = read_json(text.data)
        return loading.arrow_table(columns, account.options.state_column, lines)
    sheets = sheet_blocks(chain([opening], texts))
    top = next(sheets)
    if not is_whole and (log := _read_large_log(source, top, account, progress)):
        return log
    sheet = joined(chain([top], sheets))
    account.caveats += sheet.caveats
    return loading.sheet_table(sheet)


def _read_large_log(
    source: Source, top: Sheet, account: Account, progress: Progress
) -> Trajectory | None:
    first = loading.sheet_table(top)
    doubts: list[Caveat] = []

    def blocks() -> Iterator[Table]:
        for number, sheet in enumerate(sheet_blocks(text_blocks(source, BLOCK_BYTES, progress))):
            doubts.extend(sheet.caveats)
            if sheet.cells.num_columns != len(first.columns):  # one was empty so far
                raise NeedsAllRowsError
            columns = dict(zip(first.columns, sheet.cells.columns, strict=True))
            block = replace(first, columns=columns, height=len(sheet.lines), lines=sheet.lines)
            yield without_totals(block, account) if number else first

    if not first.height or first.nested or find_index(first, source.path, account.options):
        return None
    log = read_large_log(first, blocks, account)
    if log is not None:
        account.caveats += doubts[:1]
    return log
