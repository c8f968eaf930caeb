"""Matrices as .npy, SciPy's .npz, Matrix Market, CSV and TSV."""

from dunes_cli.io.matrices.reading import matrix_from, read_precision
from dunes_cli.io.matrices.vectors import read_vector
from dunes_cli.io.matrices.writing import check_matrix_output, write_precision

__all__ = [
    "check_matrix_output",
    "matrix_from",
    "read_precision",
    "read_vector",
    "write_precision",
]
