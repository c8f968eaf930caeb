"""JSON as Arrow columns: JSON Lines, an array of records, or the nested records of a web API."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import pyarrow as pa
import pyarrow.json as arrow_json

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.limits import MAX_COLUMNS, MAX_LINE_BYTES, check_count, check_unpacked
from dunes_cli.io.source import damaged
from dunes_cli.io.tables.arrow import filled_lines, replaced
from dunes_cli.io.tables.column_names import STATE_NAMES, matching

_START = re.compile(rb'\s*(\[[\s\[\],]*)?(?=\{\s*")')
_FILLED = re.compile(r"\S")
_BARE_VALUE = r'("(?:[^"\\]|\\.)*"\s*:\s*)(-?\d[^,}\s]*|true|false|-?NaN|-?Infinity)'
_BETWEEN_RECORDS = r'((?:"(?:[^"\\]|\\.)*"|[^"}])*\})\s*[,\]]'
_SAVE_RECORDS = 'Save JSON Lines, as pandas does with to_json(orient="records", lines=True).'
Record = dict[str, Any]

_KEY_COLUMN = "key"  # for the keys of an object that holds a list per sensor
_DESCRIPTIONS = ("schema", "meta", "metadata", "links")  # their records are no readings
_CELL_BYTES, _SIZED = 16, (str, list, dict)
_FEWEST_PAIRS = 3


def is_json(data: bytes) -> bool:
    return _START.match(data) is not None


def read_json(data: bytes) -> tuple[Any, Ints | None]:
    """The records as an Arrow table, and their lines if each is on one."""
    start = _START.match(data)
    assert start is not None
    try:
        if _is_nested(data, start):
            return _unpacked(tabulated(_records([*documents(data)], {}), len(data))), None
        return _read_flat(data, start)
    except RecursionError:
        raise InputError(f"Its records are nested too deeply. {_SAVE_RECORDS}") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"Its records do not form a table ({error}). {_SAVE_RECORDS}") from None


def _read_flat(data: bytes, start: re.Match[bytes]) -> tuple[Any, Ints | None]:
    if start[1]:
        if not data[-4096:].rstrip().endswith(b"]"):
            raise damaged("its array of records is never closed")
        data = replaced(data[start.end() :], _BETWEEN_RECORDS, r"\1")
    try:
        table = _parse(data)
    except pa.ArrowInvalid:
        # Arrow wants one type a field, and logs put "unavailable" among the numbers.
        try:
            table = _parse(replaced(data, _BARE_VALUE, r'\1"\2"'))
        except pa.ArrowInvalid:  # it cannot name the line of a fault, or mix objects with numbers
            table = tabulated(_records([*documents(data)], {}), len(data))
    if len(table) == 1 and any(pa.types.is_nested(field.type) for field in table.schema):
        raise InputError(f"It is one JSON object, and not a record a row. {_SAVE_RECORDS}")
    lines = filled_lines(data)
    return _unpacked(table), lines if len(lines) == len(table) and not start[1] else None


def _unpacked(table: Any) -> Any:
    """Where the value is inside an object, its fields become columns."""
    inner = [field.name for field in table.schema if pa.types.is_struct(field.type)]
    plain = [name for name in table.column_names if name not in inner]
    if not inner or matching(plain, STATE_NAMES):
        return table
    table = table.flatten()
    ends = [name if name in plain else name.partition(".")[2] for name in table.column_names]
    return table.rename_columns(ends) if len(set(ends)) == len(ends) else table


def _is_nested(data: bytes, start: re.Match[bytes]) -> bool:
    """Whether the first object is in a list of lists, or holds the records and is none itself."""
    if (start[1] or b"").count(b"[") > 1:
        return True
    try:
        first = next(documents(data[start.end() : start.end() + MAX_LINE_BYTES]))
        plain = [key for key, value in first.items() if not _holds_records(value)]
        return len(plain) < len(first) and not matching(plain, STATE_NAMES)
    except InputError:  # no single record is so long, or else reading it all names the fault
        return True


def documents(data: bytes, on_object: Callable[[Record], Any] | None = None) -> Iterator[Any]:
    """The JSON values that stand one after another. `on_object` sees each object within them."""
    text, position = data.decode(errors="ignore"), 0
    decoder = json.JSONDecoder(object_hook=on_object)
    try:
        while found := _FILLED.search(text, position):
            document, position = decoder.raw_decode(text, found.start())
            yield document
    except json.JSONDecodeError as fault:
        line = text.count("\n", 0, min(fault.pos, len(text.rstrip()))) + 1
        raise InputError(
            f"line {line:,} is not valid JSON ({fault.msg}). "
            "Mend it, and check that the file is not cut short."
        ) from None


def _parse(data: bytes) -> Any:
    first = next(documents(data[:MAX_LINE_BYTES]))
    # Declared as text, a name that looks like a date stays as typed.
    texts = pa.schema(
        [(key, pa.string()) for key, value in first.items() if isinstance(value, str)]
    )
    table = arrow_json.read_json(
        pa.BufferReader(data),
        arrow_json.ReadOptions(block_size=MAX_LINE_BYTES),
        arrow_json.ParseOptions(explicit_schema=texts, newlines_in_values=True),
    )
    return table.select([*first, *(name for name in table.column_names if name not in first)])


def _holds_records(value: Any) -> bool:
    """Whether there is a list of objects or of readings in it, at any depth."""
    if _are_pairs(value):
        return True
    if isinstance(value, dict):
        return any(map(_holds_records, value.values()))
    return isinstance(value, list) and any(
        isinstance(item, dict) or (isinstance(item, list) and _holds_records(item))
        for item in value
    )


def _are_pairs(value: Any) -> bool:
    """Graphite and others list each reading as a pair of its time and its value."""
    if not isinstance(value, list) or len(value) < _FEWEST_PAIRS:
        return False
    return all(
        isinstance(pair, list) and len(pair) == 2 and not isinstance(pair[0], list | dict)
        for pair in value
    )


def _from_pairs(pairs: list[list[Any]]) -> list[Record]:
    """The time comes first, unless only the second of each pair keeps rising."""
    rising = [False, False]
    for side, cells in enumerate(zip(*pairs, strict=True)):
        with suppress(TypeError):  # a null among the values
            rising[side] = all(earlier < later for earlier, later in pairwise(cells))
    names = ("value", "time") if rising == [False, True] else ("time", "value")
    return [dict(zip(names, pair, strict=True)) for pair in pairs]


def tabulated(records: Iterable[Record], size: int) -> Any:
    """Records may repeat what a file says once, so they are held to the limit for its `size`."""
    rows, names, unpacked = [], {}, 0
    for row in records:
        rows.append(row)
        names.update(row)
        unpacked += sum(len(str(cell)) for cell in row.values() if isinstance(cell, _SIZED))
        check_count(len(names), MAX_COLUMNS, "columns")
        check_unpacked(unpacked + _CELL_BYTES * len(rows) * len(names), size)
    return pa.table({name: _column([row.get(name) for row in rows]) for name in names})


def _records(value: Any, around: Record) -> Iterator[Record]:
    """Each innermost record, with the plain fields of the objects around it."""
    if isinstance(value, list):
        for item in _from_pairs(value) if _are_pairs(value) else value:
            yield from _records(item, around)
        return
    if not isinstance(value, dict):
        raise InputError("Its lists mix records and bare values. Save a list of records.")
    inner = {key: part for key, part in value.items() if _holds_records(part)}
    fields = around | {key: part for key, part in value.items() if key not in inner}
    if not inner:
        yield fields
    column = _KEY_COLUMN
    while column in fields:
        column += "_"
    # A sensor with no readings has an empty list, which is no field of the others' rows.
    fields = {key: cell for key, cell in fields.items() if cell != []}
    for key in [key for key, cell in fields.items() if isinstance(cell, dict)]:  # its tags, say
        fields |= {f"{key}.{tag}": cell for tag, cell in fields.pop(key).items()}
    for key, part in inner.items():
        if key not in _DESCRIPTIONS:
            yield from _records(part, fields | {column: key})


def _column(cells: list[Any]) -> Any:
    try:
        return pa.array(cells)
    except (pa.ArrowInvalid, pa.ArrowTypeError, OverflowError):  # words among the numbers
        return pa.array([None if cell is None else str(cell) for cell in cells])
