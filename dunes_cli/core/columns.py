"""Arrow columns made straight from buffers. `pyarrow.array` would import pandas, if installed."""

from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.nodes import Nodes


def number_column(numbers: Floats | Ints) -> Any:
    buffers = [None, pa.py_buffer(np.ascontiguousarray(numbers))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), buffers)


def node_column(nodes: Nodes, positions: Ints) -> Any:
    """The names at these positions: int64 for numbered nodes, and otherwise text."""
    names = [nodes[position] for position in positions.tolist()]
    if isinstance(nodes[0], int):
        return number_column(np.array(names, np.int64))
    encoded = [str(name).encode() for name in names]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(names), buffers)
