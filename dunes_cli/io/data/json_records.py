"""JSON Lines, or records in one JSON document, as Arrow columns."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.json as arrow_json

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.data.nested_json import flattened, holds_records
from dunes_cli.io.limits import MAX_LINE_BYTES
from dunes_cli.io.source import damaged
from dunes_cli.io.tables.bulk_text import filled_lines, replaced
from dunes_cli.io.tables.column_names import STATE_NAMES, matching

_START = re.compile(rb'\s*(\[[\s\[\],]*)?(?=\{\s*")')
_BARE_VALUE = r'("(?:[^"\\]|\\.)*"\s*:\s*)(-?\d[^,}\s]*|true|false|-?NaN|-?Infinity)'
_BETWEEN_RECORDS = r'((?:"(?:[^"\\]|\\.)*"|[^"}])*\})\s*[,\]]'
_SAVE_RECORDS = 'Save JSON Lines, as pandas does with to_json(orient="records", lines=True).'


def is_json(data: bytes) -> bool:
    return _START.match(data) is not None


def read_json(data: bytes) -> tuple[Any, Ints | None]:
    """The records as an Arrow table, and their lines if each is on one."""
    start = _START.match(data)
    assert start is not None
    if _is_nested(data, start):
        return _read_nested(data), None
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
        except pa.ArrowInvalid as error:
            raise _first_fault(data, error) from None
    if len(table) == 1 and any(pa.types.is_nested(field.type) for field in table.schema):
        raise InputError(f"It is one JSON object, and not a record a row. {_SAVE_RECORDS}")
    lines = filled_lines(data)
    return table, lines if len(lines) == len(table) and not start[1] else None


def _is_nested(data: bytes, start: re.Match[bytes]) -> bool:
    """Whether the first object is in a list of lists, or holds the records and is none itself."""
    if (start[1] or b"").count(b"[") > 1:
        return True
    try:
        first = _first_object(data[start.end() : start.end() + MAX_LINE_BYTES])
        return holds_records(first) and not matching([*first], STATE_NAMES)
    except pa.ArrowInvalid:
        return len(data) > MAX_LINE_BYTES  # no single record is so long
    except RecursionError:
        return True


def _read_nested(data: bytes) -> Any:
    try:
        return flattened(list(_documents(data.decode())), len(data))
    except RecursionError:
        raise InputError(f"Its records are nested too deeply. {_SAVE_RECORDS}") from None
    except InputError:
        raise
    except ValueError as error:
        raise _first_fault(data, error) from None


def _documents(text: str) -> Iterator[Any]:
    position, decoder, gap = 0, json.JSONDecoder(), re.compile(r"\s*")
    while (blank := gap.match(text, position)) and blank.end() < len(text):
        document, position = decoder.raw_decode(text, blank.end())
        yield document


def _first_object(data: bytes) -> Any:
    try:
        return next(_documents(data[:MAX_LINE_BYTES].decode(errors="ignore")))
    except (ValueError, RecursionError):
        raise pa.ArrowInvalid("the first record is not valid") from None


def _parse(data: bytes) -> Any:
    first = _first_object(data)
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


def _first_fault(data: bytes, error: Exception) -> InputError:
    """Arrow counts rows from the start of a block, so the line is found by decoding again."""
    text = data.decode()
    try:
        for _ in _documents(text):
            pass
    except json.JSONDecodeError as fault:
        line = text.count("\n", 0, min(fault.pos, len(text.rstrip()))) + 1
        return InputError(
            f"line {line:,} is not valid JSON ({fault.msg}). "
            "Mend it, and check that the file is not cut short."
        )
    except (ValueError, RecursionError):
        pass
    return InputError(f"Its records do not form a table ({error}). {_SAVE_RECORDS}")
