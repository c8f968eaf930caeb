"""JSON Lines, or a JSON array of records, as Arrow columns."""

import json
import re
from typing import Any

import pyarrow as pa
import pyarrow.json as arrow_json

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.limits import MAX_LINE_BYTES
from dunes_cli.io.source import damaged
from dunes_cli.io.tables.bulk_text import filled_lines, replaced

_START = re.compile(rb'\s*(\[\s*)?(?=\{\s*")')
_BARE_VALUE = r'("(?:[^"\\]|\\.)*"\s*:\s*)(-?\d[^,}\s]*|true|false|-?NaN|-?Infinity)'
_BETWEEN_RECORDS = r'((?:"(?:[^"\\]|\\.)*"|[^"}])*\})\s*[,\]]'
_SAVE_RECORDS = 'Save JSON Lines, as pandas does with to_json(orient="records", lines=True).'


def is_json(data: bytes) -> bool:
    return _START.match(data) is not None


def read_json(data: bytes) -> tuple[Any, Ints | None]:
    """The records as an Arrow table, and their lines if each is on one."""
    start = _START.match(data)
    assert start is not None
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


def _parse(data: bytes) -> Any:
    try:
        first, _ = json.JSONDecoder().raw_decode(
            data[:MAX_LINE_BYTES].decode(errors="ignore").lstrip()
        )
    except (ValueError, RecursionError):
        raise pa.ArrowInvalid("the first record is not valid") from None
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
    text, position = data.decode(), 0
    decoder, gap = json.JSONDecoder(), re.compile(r"\s*")
    try:
        while blank := gap.match(text, position):
            if blank.end() == len(text):
                break
            _, position = decoder.raw_decode(text, blank.end())
    except json.JSONDecodeError as fault:
        line = text.count("\n", 0, min(fault.pos, len(text.rstrip()))) + 1
        return InputError(
            f"line {line:,} is not valid JSON ({fault.msg}). "
            "Mend it, and check that the file is not cut short."
        )
    except (ValueError, RecursionError):
        pass
    return InputError(f"Its records do not form a table ({error}). {_SAVE_RECORDS}")
