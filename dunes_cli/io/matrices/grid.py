"""A matrix typed out in full, with or without names above and beside it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.names import as_seen, typed_nodes
from dunes_cli.io.tables.arrow import stacked
from dunes_cli.io.tables.delimited import Sheet
from dunes_cli.io.tables.formula_guard import unguard
from dunes_cli.io.tables.numbers import is_number, read_numbers


def read_grid(sheet: Sheet) -> tuple[Floats, Nodes | None]:
    """The entries, and the names. Since a matrix is square, an extra row or column holds names."""
    top, side = sheet.row(0), sheet.cells.column(0).to_pylist()
    if top[:3] == ["source", "target", "partial_correlation"]:
        raise InputError("It is a graph from `dunes recover`, and a matrix is needed.")
    if _has_index_and_names(sheet):
        return read_grid(sheet.without_first_column())
    if len(top) == len(side) > 1 and _has_corner(top, side):
        entries = finite_cells(sheet.without_first_row().without_first_column())
        return _aligned(entries, _names(top[1:]), _names(side[1:]))
    if not top[0] and len(top) != len(side) and not all(map(is_number, {*top[1:]} & {*side[1:]})):
        odd = sorted(map(repr, {*top[1:]} ^ {*side[1:]}))
        raise InputError(
            f"It has {len(side) - 1:,} rows and {len(top) - 1:,} columns, which is not square. "
            f"Give each node one of each{f', or remove {name_some(odd)}' if odd else ''}."
        )
    if len(side) == len(top) + 1 and _could_name(top, sheet.row(1)):
        return finite_cells(sheet.without_first_row()), _unless_automatic(_names(top))
    if len(top) == len(side) + 1 and _could_name(side, sheet.cells.column(1).to_pylist()):
        return finite_cells(sheet.without_first_column()), _names(side)
    if len(side) > len(top) + 1 and not all(map(is_number, sheet.row(len(side) - 1))):
        raise InputError(
            f"It has {len(side):,} rows of {len(top):,} cells, which is not square. It looks like "
            "a log or an edge list, and a matrix is needed."
        )
    if not any(map(is_number, top)) and len(side) > 1:
        sheet = sheet.without_first_row()
    if all(cell and not is_number(cell) for cell in side[1:]) and len(top) > 1 < len(side):
        sheet = sheet.without_first_column()
    return finite_cells(sheet), None


def read_frame(frame: Any) -> tuple[Any, Nodes | None]:
    """The entries and the names of a pandas DataFrame, read as its CSV file would be."""
    top, side = (stored_names(list(names)) for names in (frame.columns, frame.index))
    return _aligned(frame.to_numpy(), top, side) if len(top) == len(side) else (frame, None)


def stored_names(names: Sequence[object]) -> Nodes:
    """The nodes that CSV would give for names that were kept as bytes, floats or padded text."""
    texts = [name.decode(errors="replace") if isinstance(name, bytes) else name for name in names]
    if all(isinstance(text, float) and text.is_integer() for text in texts):
        return typed_nodes([f"{text:.0f}" for text in texts])
    return typed_nodes([str(text).strip() for text in texts])


def is_frame(data: object) -> bool:
    """Told without importing pandas."""
    return hasattr(data, "columns") and hasattr(data, "index")


def finite_cells(sheet: Sheet) -> Floats:
    """Every cell as a number, or an error that names the first one that is not."""
    cells = stacked(sheet.cells.columns)
    values = read_numbers(cells, sheet.decimal_comma).values.reshape(sheet.cells.num_columns, -1).T
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0].tolist()
        cell = sheet.row(row)[column]
        raise InputError(
            f"line {sheet.lines[row]:,} has {repr(cell[:40]) if cell else 'an empty cell'} where "
            "a finite number belongs. Fill in every entry, zeros too."
        )
    return values


def _has_index_and_names(sheet: Sheet) -> bool:
    """Whether an unnamed first column stands before the one that names the rows."""
    top = sheet.row(0)
    if top[0] or len(top) != len(sheet.lines) + 1 or len(top) < 3:
        return False
    return sorted(top[2:]) == sorted(sheet.cells.column(1).to_pylist()[1:])


def _has_corner(top: list[str], side: list[str]) -> bool:
    if is_number(top[0]):
        return False
    if not top[0] or not all(map(is_number, side[1:])):
        return True
    # A symmetric matrix with a slip in its first cell also has equal top and side.
    return sorted(top[1:]) == sorted(side[1:]) and all(map(str.isdigit, side[1:]))


def _could_name(cells: list[str], beside: list[str]) -> bool:
    """Numbers pass for names only if they cannot well be entries of a matrix that is not square."""
    if not any(map(is_number, cells)):
        return True
    if len(set(cells)) < len(cells):
        return False
    if not all(map(is_number, cells)) or count_from(cells, 0, 1):
        return True
    return all(map(str.isdigit, cells)) and not all(map(str.isdigit, beside))


def count_from(cells: Sequence[object], *starts: int, prefix: str = "") -> bool:
    """Whether the cells only number the rows or columns, as pandas does from 0 and R from 1."""
    return any(
        all(str(cell) == f"{prefix}{number}" for number, cell in enumerate(cells, start))
        for start in starts
    )


def _names(cells: list[str]) -> Nodes:
    if not all(cells):
        raise InputError(f"Node {cells.index('') + 1:,} has no name. Name every node, or none.")
    return typed_nodes([unguard(cell) for cell in cells])


def _unless_automatic(names: Nodes) -> Nodes | None:
    """R calls the columns of a matrix with no names V1, V2, …"""
    return None if count_from(names, 1, prefix="V") else names


def _letters(name: object) -> str:
    """What is left of a name in a header that was recased, or that R made an identifier of."""
    return re.sub(r"^x(?=\d)|[\W_]", "", as_seen(name).casefold())


def _aligned(entries: Floats, top: Nodes, side: Nodes) -> tuple[Floats, Nodes | None]:
    """Put the rows in the order of the columns."""
    for spelled in (str, as_seen):
        rows = {spelled(name): row for row, name in enumerate(side)}
        if len(rows) == len(top) and rows.keys() == set(map(spelled, top)):
            return entries[[rows[spelled(name)] for name in top]], top
    if count_from(side, 0, 1):
        return entries, _unless_automatic(top)
    if count_from(top, 0) or count_from(top, 1, prefix="V"):
        return entries, side
    if list(map(_letters, top)) == list(map(_letters, side)):
        return entries, side
    strangers = sorted(map(str, set(top) ^ set(side)))
    raise InputError(
        f"The rows and the columns name different nodes ({name_some(strangers)}). "
        "Use the same names for both."
    )
