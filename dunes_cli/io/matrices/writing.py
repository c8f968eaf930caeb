"""Writing a precision matrix in the format that its file's extension names."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from dunes_cli.core.errors import InputError
from dunes_cli.core.model.precision import Precision
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.atomic import atomic_output
from dunes_cli.io.limits import MAX_DENSE_NODES
from dunes_cli.io.matrices.market import write_market
from dunes_cli.io.tables.delimited import DELIMITERS, format_rows
from dunes_cli.io.tables.formula_guard import guard

_BLOCK_ROWS = 128


def write_precision(precision: Precision, path: str | os.PathLike[str]) -> None:
    """Write every bit of the matrix. All formats but .npy keep the names. "-" is Matrix Market."""
    count = len(precision.nodes)
    check_matrix_output(path, count)
    names = None if precision.nodes == tuple(range(count)) else precision.nodes
    with atomic_output(path) as file:
        _WRITERS[_extension(path)](precision.matrix, names, file)


def check_matrix_output(path: str | os.PathLike[str], node_count: int | None = None) -> None:
    """Refuse an unknown extension, and a format that spells out billions of zeros."""
    extension = _extension(path)
    if extension not in _WRITERS:
        raise InputError(
            f"{path}: The extension does not name a matrix format. Use {', '.join(_WRITERS)}."
        )
    if extension not in (".npz", ".mtx") and (node_count or 0) > MAX_DENSE_NODES:
        raise InputError(
            f"{path}: {extension} stores every zero, which is too much for {node_count:,} nodes. "
            "Use .npz or .mtx."
        )


def _extension(path: str | os.PathLike[str]) -> str:
    return ".mtx" if os.fspath(path) == "-" else Path(path).suffix.lower()


def _write_npy(matrix: Any, _: Nodes | None, file: BinaryIO) -> None:
    npy.write_array_header_1_0(
        file, {"descr": "<f8", "fortran_order": False, "shape": tuple(map(int, matrix.shape))}
    )
    for start in range(0, matrix.shape[0], _BLOCK_ROWS):
        file.write(matrix[start : start + _BLOCK_ROWS].toarray().astype("<f8").tobytes())


def _write_npz(matrix: Any, names: Nodes | None, file: BinaryIO) -> None:
    """The arrays of `scipy.sparse.save_npz`, and one of names, which SciPy ignores."""
    arrays = {part: getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
    if names is not None:
        arrays["nodes"] = np.array(names)
    np.savez_compressed(file, format=b"csr", _is_array=True, **arrays)


def _write_grid(delimiter: str, matrix: Any, names: Nodes | None, file: BinaryIO) -> None:
    shown = [name if isinstance(name, int) else guard(name) for name in names or ()]
    if shown:
        file.write(format_rows([["", *shown]], delimiter))
    for start in range(0, matrix.shape[0], _BLOCK_ROWS):
        rows = matrix[start : start + _BLOCK_ROWS].toarray().tolist()
        named = ([*shown[row : row + 1], *entries] for row, entries in enumerate(rows, start))
        file.write(format_rows(named, delimiter))


_WRITERS: dict[str, Callable[[Any, Nodes | None, BinaryIO], None]] = {
    ".npy": _write_npy,
    ".npz": _write_npz,
    ".mtx": write_market,
    **{extension: partial(_write_grid, mark) for extension, mark in DELIMITERS.items()},
}
