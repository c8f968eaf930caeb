"""One value for each node, such as an initial state."""

import os
from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.matrices.grid import count_from, finite_cells
from dunes_cli.io.names import as_seen
from dunes_cli.io.source import Source, reading
from dunes_cli.io.tables.column_names import LABEL_NAMES, STATE_NAMES, matching
from dunes_cli.io.tables.delimited import Sheet, read_delimited
from dunes_cli.io.tables.formula_guard import unguard
from dunes_cli.io.tables.numbers import is_number
from dunes_cli.io.tables.numpy_files import read_arrays
from dunes_cli.io.tables.text import read_text


def read_vector(path: str | os.PathLike[str], nodes: Nodes) -> Floats:
    """Read .npy, or a row or column of text. Values with names are put in the order of `nodes`."""
    with reading(path) as source:
        if source.kind == "text":
            values, names = _from_sheet(read_delimited(read_text(source)), len(nodes))
        else:
            values, names = _from_array(source), None
        if values.size != len(nodes) or max(values.shape, default=1) != values.size:
            raise InputError(
                f"It holds {values.size:,} values for {len(nodes):,} nodes. "
                "Give one row or one column, with a value for each node."
            )
        return values.ravel() if names is None else values.ravel()[order_of(names, nodes)]


def _from_array(source: Source) -> Floats:
    arrays = list(read_arrays(source).values()) if source.kind in ("npy", "npz") else []
    if len(arrays) != 1 or arrays[0].dtype.kind not in "biuf":
        raise InputError("It is not one array of real numbers. Save one with numpy.save.")
    if not np.isfinite(arrays[0]).all():
        position = np.argmin(np.isfinite(arrays[0]))
        raise InputError(f"The value at index {position:,} is not finite. Give it a number.")
    return np.array(arrays[0], np.float64)


def _from_sheet(sheet: Sheet, count: int) -> tuple[Floats, list[str] | None]:
    top = sheet.row(0)
    named = [matching(top, usual) for usual in (LABEL_NAMES, STATE_NAMES)]
    if len(sheet.lines) > 2 and [len(found) for found in named] == [1, 1]:
        sheet = replace(sheet, cells=sheet.cells.select([top.index(name) for [name] in named]))
        top = sheet.row(0)
    if len(sheet.lines) == 2 and len(top) == count + 1 and not top[0]:
        sheet, top = sheet.without_first_column(), top[1:]
    named_rows = count == 2 and is_number(top[-1]) and top != ["0", "1"]
    if (len(sheet.lines), len(top)) == (2, count) and not named_rows:
        return finite_cells(sheet.without_first_row()), top
    if len(sheet.lines) > 1 and (not is_number(top[-1]) or not top[0]):
        sheet = sheet.without_first_row()
    if len(top) == 2 and len(sheet.lines) > 1:
        return finite_cells(sheet.without_first_column()), sheet.cells.column(0).to_pylist()
    return finite_cells(sheet), None


def order_of(names: list[str], nodes: Nodes) -> list[int]:
    """Where each node's value stands among values with these names."""
    positions = {as_seen(unguard(name)): position for position, name in enumerate(names)}
    absent = [node for node in nodes if as_seen(node) not in positions]
    if not absent:
        return [positions[as_seen(node)] for node in nodes]
    if count_from(names, 0, 1):
        return list(range(len(names)))
    raise InputError(f"It has no value for {name_some(absent)}. Use the matrix's node names.")
