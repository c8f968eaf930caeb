"""Write independent samples of a matrix as a Parquet table."""

import sys

import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli import read_precision
from tests.dynamics import independent_samples

if __name__ == "__main__":
    matrix, count, path = sys.argv[1:]
    columns = independent_samples(read_precision(matrix), int(count), 1).T
    pq.write_table(pa.table({str(node): column for node, column in enumerate(columns)}), path)
