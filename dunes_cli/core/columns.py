"""Arrow columns made straight from buffers. `pyarrow.array` would import pandas, if installed."""

from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.nodes import Nodes


def number_column(numbers: Floats | Ints | Bools, absent: Bools | None = None) -> Any:
    """A column of numbers or of truth values, with nulls where `absent`."""
    present = _bits(~absent) if absent is not None and absent.any() else None
    cells = _bits(numbers) if numbers.dtype == bool else pa.py_buffer(np.ascontiguousarray(numbers))
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [present, cells])


def _bits(mask: Any) -> Any:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def node_column(nodes: Nodes, positions: Ints) -> Any:
    """The names at these positions: int64 for numbered nodes, and otherwise text."""
    names = [nodes[position] for position in positions.tolist()]
    if isinstance(nodes[0], int):
        return number_column(np.array(names, np.int64))
    encoded = [str(name).encode() for name in names]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(names), buffers)
