"""JSON whose records stand inside other lists or objects, as the history of a web API does."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from dunes_cli.core.errors import InputError
from dunes_cli.io.limits import MAX_COLUMNS, MAX_VALUES, check_count, check_unpacked
from dunes_cli.io.tables.column_names import LABEL_NAMES, matching

Record = dict[str, Any]

_KEY_COLUMN = "key"  # for the keys of an object that holds a list per sensor
_CELL_BYTES = 16


def holds_records(value: Any) -> bool:
    """Whether there is a list of objects in it, at any depth."""
    if isinstance(value, dict):
        return any(map(holds_records, value.values()))
    return isinstance(value, list) and any(
        isinstance(item, dict) or (isinstance(item, list) and holds_records(item)) for item in value
    )


def flattened(document: Any, size: int) -> Any:
    """A row for each innermost record, with the plain fields of the objects around it.

    Those are repeated on every row, so the table is held to the limit for a file of this `size`.
    """
    rows, names, unpacked = [], {}, 0
    for row in _records(document, {}):
        rows.append(row)
        names.update(row)
        unpacked += sum(
            len(str(cell)) for cell in row.values() if isinstance(cell, str | list | dict)
        )
        check_count(len(names), MAX_COLUMNS, "columns")
        check_count(len(rows) * len(names), MAX_VALUES, "values")
        check_unpacked(unpacked + _CELL_BYTES * len(rows) * len(names), size)
    return pa.table({name: _column([row.get(name) for row in rows]) for name in names})


def _records(value: Any, around: Record) -> Iterator[Record]:
    if isinstance(value, list):
        yield from _listed(value, around)
        return
    if not isinstance(value, dict):
        raise InputError("Its lists mix records and bare values. Save a list of records.")
    inner = {key: part for key, part in value.items() if holds_records(part)}
    fields = around | {key: part for key, part in value.items() if key not in inner}
    if not inner:
        yield fields
    column = _KEY_COLUMN
    while column in fields:
        column += "_"
    # A sensor with no readings has an empty list, which is no field of the others' rows.
    fields = {key: cell for key, cell in fields.items() if cell != []}
    for key, part in inner.items():
        yield from _records(part, fields | {column: key})


def _listed(items: list[Any], around: Record) -> Iterator[Record]:
    """Home Assistant may name a sensor only in the first record of its list."""
    if items and all(isinstance(item, dict) for item in items):
        naming = matching([*items[0]], LABEL_NAMES)
        alone = [key for key in naming if not any(key in item for item in items[1:])]
        around = around | {key: items[0][key] for key in alone}
    for item in items:
        yield from _records(item, around)


def _column(cells: list[Any]) -> Any:
    try:
        return pa.array(cells)
    except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):  # words among the numbers
        return pa.array([None if cell is None else str(cell) for cell in cells])
