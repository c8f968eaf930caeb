"""The least that a simulator must do: draw labels and normals, and write the same columns."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

ROWS_A_GROUP = 1 << 20
SCHEMA = pa.schema({"step": pa.int64(), "label": pa.int32(), "state": pa.float64()})
OPTIONS = {
    "compression": "none",
    "use_dictionary": ["label"],
    "column_encoding": {"step": "DELTA_BINARY_PACKED"},
    "write_statistics": False,
    "write_page_checksum": True,
}


def column(numbers):
    """`pyarrow.array` would import pandas, and so raise the floor."""
    kind = pa.from_numpy_dtype(numbers.dtype)
    return pa.Array.from_buffers(kind, len(numbers), [None, pa.py_buffer(numbers)])


if __name__ == "__main__":
    nodes, steps, rng = int(sys.argv[1]), int(sys.argv[2]), np.random.default_rng(1)
    with pq.ParquetWriter(sys.argv[3], SCHEMA, **OPTIONS) as writer:
        for first in range(0, steps, ROWS_A_GROUP):
            count = min(ROWS_A_GROUP, steps - first)
            labels = rng.integers(nodes, size=count, dtype=np.int32)
            drawn = (np.arange(first, first + count), labels, rng.standard_normal(count))
            writer.write_batch(pa.RecordBatch.from_arrays(list(map(column, drawn)), schema=SCHEMA))
