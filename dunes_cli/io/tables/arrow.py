"""Between NumPy and Arrow. PyArrow's own conversions import pandas, which is slow to load."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.columns import node_column, number_column
from dunes_cli.core.nodes import Node
from dunes_cli.io.limits import MAX_NODES, check_count

_TEXT_TYPES = {kind.id for kind in (pa.string(), pa.large_string(), pa.string_view())}


class _Compute:
    """`pyarrow.compute`, which is slow to load and which a table of plain numbers does without."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module("pyarrow.compute"), name)


pc = _Compute()


def from_names(names: Sequence[Node]) -> Any:
    """Strings, or integers, as an Arrow array."""
    return node_column(tuple(names), np.arange(len(names)))


def to_numpy(column: Any, null: float = np.nan) -> Any:
    """An Arrow column of numbers as a read-only vector, with `null` in place of each null."""
    kind = column.type  # its to_pandas_dtype needs pandas before PyArrow 26
    letter = (
        "f" if pa.types.is_floating(kind) else "u" if pa.types.is_unsigned_integer(kind) else "i"
    )
    dtype = np.dtype(f"{letter}{kind.byte_width}")
    if not len(column):
        return np.empty(0, dtype)
    array = in_one_piece(column)
    values = np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)
    return np.where(to_mask(array.is_null()), null, values) if array.null_count else values


def to_matrix(columns: Sequence[Any]) -> Floats:
    """Arrow columns of float64 side by side, with NaN in place of each null."""
    batch = pa.record_batch([*map(in_one_piece, columns)], names=[""] * len(columns))
    return np.asarray(batch.to_tensor(null_to_nan=True).to_numpy())


def to_mask(column: Any) -> Bools:
    """An Arrow column of booleans as a vector. A null is false."""
    return np.asarray(to_numpy(column.cast(pa.uint8()), null=0), bool)


def from_mask(mask: Bools) -> Any:
    """The inverse of `to_mask`."""
    return number_column(mask.astype(np.int32)).cast(pa.bool_())


def in_one_piece(column: Any) -> Any:
    """A column as a single Arrow array."""
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def is_text(kind: Any) -> bool:
    """Whether an Arrow type holds strings, in any of their layouts."""
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
    return kind.id in _TEXT_TYPES


def as_text(column: Any) -> Any:
    """A column of strings in the one layout that all of Arrow's functions take."""
    if pa.types.is_dictionary(column.type):  # Polars's categories cannot be decoded in one step
        column = column.cast(pa.dictionary(pa.int32(), pa.large_string()))
    return column.cast(pa.large_string())


def dictionary_of(column: Any) -> tuple[list[Any], Ints]:
    """A column's distinct values, and each row's index among them, which is -1 for a null."""
    if is_text(column.type):
        column = as_text(column)
    elif pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    encoded = in_one_piece(column).dictionary_encode()
    check_count(len(encoded.dictionary), MAX_NODES, "different values in one column")
    return encoded.dictionary.to_pylist(), to_numpy(encoded.indices, null=-1)


def stacked(columns: Iterable[Any]) -> Any:
    """Columns of one type end to end, without a copy."""
    return pa.chunked_array([chunk for column in columns for chunk in column.chunks])


def replaced(data: bytes, pattern: str, replacement: str) -> bytes:
    """`re.sub` over the whole of a file's text, with no Python step for each match."""
    cell = pc.replace_substring_regex(_as_cell(data), pattern, replacement)[0]
    return bytes(cell.as_buffer())


def filled_lines(data: bytes) -> Ints:
    """The numbers, from 1, of the lines that are not blank."""
    lines = in_one_piece(pc.split_pattern(_as_cell(data), "\n")).flatten()
    return np.flatnonzero(to_mask(pc.match_substring_regex(lines, r"\S"))) + 1


def _as_cell(data: bytes) -> Any:
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)])
