"""Patterns over the whole of a file's text. Arrow matches them with no Python step a match."""

from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Ints
from dunes_cli.io.tables.arrow import in_one_piece, pc, to_mask


def replaced(data: bytes, pattern: str, replacement: str) -> bytes:
    cell = pc.replace_substring_regex(_as_cell(data), pattern, replacement)[0]
    return bytes(cell.as_buffer())


def filled_lines(data: bytes) -> Ints:
    """The numbers, from 1, of the lines that are not blank."""
    lines = in_one_piece(pc.split_pattern(_as_cell(data), "\n")).flatten()
    return np.flatnonzero(to_mask(pc.match_substring_regex(lines, r"\S"))) + 1


def _as_cell(data: bytes) -> Any:
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)])
