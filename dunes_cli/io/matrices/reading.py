"""Reading a square matrix, whatever its format."""

import logging
import os
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.model.precision import Precision
from dunes_cli.core.model.validation import checked_precision
from dunes_cli.io.limits import MAX_NODES, check_count
from dunes_cli.io.matrices.grid import is_frame, read_frame, read_grid, stored_names
from dunes_cli.io.matrices.market import is_market, read_market
from dunes_cli.io.matrices.matlab import is_matlab, read_matlab
from dunes_cli.io.source import Source, damaged, reading
from dunes_cli.io.tables.delimited import read_delimited
from dunes_cli.io.tables.numpy_files import read_arrays
from dunes_cli.io.tables.text import read_text

Checked = TypeVar("Checked")


def read_precision(source: Any) -> Precision:
    """Read and check a precision matrix.

    `source` is a path (.npy, .npz, .mtx, .mat, .csv or .tsv), "-" for standard input, an array, a
    SciPy sparse matrix or a pandas DataFrame. Raises InputError unless it is symmetric and positive
    definite.
    """
    return source if isinstance(source, Precision) else read_matrix(source, checked_precision)


def read_matrix(source: Any, check: Callable[[Any, Any], Checked]) -> Checked:
    """What `check` makes of the entries and the names, if any."""
    if isinstance(source, Precision):
        return check(source.matrix, source.nodes)
    if not isinstance(source, str | os.PathLike):
        return check(*read_frame(source)) if is_frame(source) else check(source, None)
    with reading(source) as opened:
        return check(*matrix_from(opened))


def matrix_from(source: Source) -> tuple[Any, Any]:
    """The matrix, unchecked, and any names. Its stored type says how much rounding to forgive."""
    if is_matlab(source):
        return _from_arrays(read_matlab(source))
    if source.kind in ("npy", "npz"):
        return _from_arrays(read_arrays(source))
    if source.kind != "text":
        raise InputError(
            "It is a Parquet or Arrow table, such as a trajectory, and a matrix is needed. "
            "Give a .npy, .npz, .mtx, .mat, .csv or .tsv file."
        )
    text = read_text(source)
    for caveat in text.caveats:
        logging.getLogger("dunes_cli").info(caveat.message)
    return read_market(text) if is_market(text) else read_grid(read_delimited(text))


def _from_arrays(arrays: dict[str, Any]) -> tuple[Any, Any]:
    """The one matrix among named arrays, and the names in the array `nodes`."""
    names = arrays.pop("nodes").ravel().tolist() if "nodes" in arrays else None
    if {"format", "shape", "data"} <= arrays.keys():
        is_ours = names and all(isinstance(name, str) for name in names)  # its names are exact
        return _sparse_matrix(arrays), names if is_ours else names and stored_names(names)
    # MATLAB gives scalars and vectors two dimensions too.
    matrices = [name for name, array in arrays.items() if array.ndim == 2 and min(array.shape) > 1]
    if len(arrays) > 1 and len(matrices) > 1:
        matrices = [name for name in matrices if len(set(arrays[name].shape)) == 1]
    if len(arrays) != 1 and len(matrices) != 1:
        raise InputError(
            f"It holds {len(matrices)} matrices among its arrays "
            f"({name_some(list(arrays)) or 'none'}). Save the one matrix alone."
        )
    matrix = arrays[(matrices or list(arrays))[0]]
    if matrix.dtype.names and matrix.ndim == 1:  # as `numpy.genfromtxt(names=True)` makes
        fields = matrix.dtype.names
        if all(matrix.dtype[field].kind in "biuf" for field in fields):
            matrix, names = np.column_stack([matrix[field] for field in fields]), fields
    return matrix, names and stored_names(names)


def _sparse_matrix(arrays: dict[str, Any]) -> Any:
    """What `scipy.sparse.load_npz` builds, but with the shape and the indices checked."""
    try:
        shape = tuple(int(size) for size in arrays["shape"])
        check_count(max(shape), MAX_NODES, "rows")
        layout, data = arrays["format"].astype(str).item(), arrays["data"]
        if layout == "coo":
            coords = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            return sparse.coo_array((data, tuple(coords)), shape=shape)
        if layout == "dia":
            return sparse.dia_array((data, arrays["offsets"]), shape=shape).tocsr()
        build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[layout]
        matrix = build((data, arrays["indices"], arrays["indptr"]), shape=shape, copy=True)
        matrix.check_format(full_check=True)
        return matrix
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise damaged(f"not a SciPy sparse matrix: {error}") from None
