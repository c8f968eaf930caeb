"""JSON Lines, or a JSON array of records, as Arrow columns."""

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json as arrow_json

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.arrow import in_one_piece, to_mask
from dunes_cli.io.limits import MAX_LINE_BYTES

_START = re.compile(rb'\s*(\[\s*)?(?=\{\s*")')
_BARE_VALUE = r'("(?:[^"\\]|\\.)*"\s*:\s*)(-?\d[^,}\s]*|true|false|-?NaN|-?Infinity)'
_BETWEEN_RECORDS = r'((?:"(?:[^"\\]|\\.)*"|[^"}])*\})\s*[,\]]'


def is_json(data: bytes) -> bool:
    return _START.match(data) is not None


def read_json(data: bytes) -> tuple[Any, Ints | None]:
    """The records as an Arrow table, and their lines if each is on one."""
    start = _START.match(data)
    assert start is not None
    if start[1]:
        data = _replaced(data[start.end() :], _BETWEEN_RECORDS, r"\1")
    try:
        table = _parse(data)
    except pa.ArrowInvalid:
        # Arrow wants one type a field, and logs put "unavailable" among the numbers.
        try:
            table = _parse(_replaced(data, _BARE_VALUE, r'\1"\2"'))
        except pa.ArrowInvalid as error:
            raise _first_fault(data, error) from None
    lines = _filled_lines(data)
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


def _as_cell(data: bytes) -> Any:
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)])


def _replaced(data: bytes, pattern: str, replacement: str) -> bytes:
    cell = pc.replace_substring_regex(_as_cell(data), pattern, replacement)[0]
    return bytes(cell.as_buffer())


def _filled_lines(data: bytes) -> Ints:
    lines = in_one_piece(pc.split_pattern(_as_cell(data), "\n")).flatten()
    return np.flatnonzero(to_mask(pc.match_substring_regex(lines, r"\S"))) + 1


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
    return InputError(f"Its records do not form a table ({error}). Give each the same fields.")
