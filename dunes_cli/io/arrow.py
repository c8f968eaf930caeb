"""Between NumPy and Arrow. PyArrow's own conversions import pandas, which is slow to load."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools


def from_numpy(array: Any) -> Any:
    """A vector of numbers as an Arrow array that shares its memory."""
    array = np.ascontiguousarray(array)
    kind = pa.from_numpy_dtype(array.dtype)
    return pa.Array.from_buffers(kind, len(array), [None, pa.py_buffer(array)])


def from_strings(strings: Sequence[str]) -> Any:
    """Python strings as an Arrow array."""
    encoded = [string.encode() for string in strings]
    offsets = np.cumsum([0, *map(len, encoded)]).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def to_numpy(column: Any, null: float = np.nan) -> Any:
    """An Arrow column of numbers as a read-only vector, with `null` in place of each null."""
    array = in_one_piece(column)
    dtype = np.dtype(array.type.to_pandas_dtype())
    if not len(array):
        return np.empty(0, dtype)
    values = np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)
    return np.where(to_mask(array.is_null()), null, values) if array.null_count else values


def to_mask(column: Any) -> Bools:
    """An Arrow column of booleans as a vector. A null is false."""
    return np.asarray(to_numpy(column.cast(pa.uint8()), null=0), bool)


def in_one_piece(column: Any) -> Any:
    """A column as a single Arrow array."""
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def is_text(kind: Any) -> bool:
    """Whether an Arrow type holds strings, in any of their layouts."""
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
    return kind in (pa.string(), pa.large_string(), pa.string_view())
