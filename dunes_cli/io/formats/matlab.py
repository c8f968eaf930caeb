"""The variables of a MATLAB file: a matrix with a row for each sample, or vectors side by side."""

from typing import Any

from dunes_cli.core.extras import require_extra
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.arrays import array_table
from dunes_cli.io.data.table import Table
from dunes_cli.io.formats.parts import chosen_part, stored_arrays
from dunes_cli.io.matrices.matlab import read_matlab
from dunes_cli.io.source import Source


def read_variables(source: Source, account: Account) -> Table:
    options = account.options
    saved = _version_7_3(source) if source.head.startswith(b"MATLAB 7.3") else read_matlab(source)
    # Scalars and vectors have two dimensions too. A sparse array, which cannot squeeze, is no data.
    arrays = {name: array.squeeze() for name, array in saved.items() if hasattr(array, "squeeze")}
    matrices = [name for name, array in arrays.items() if array.ndim == 2]
    vectors = {name.rpartition(".")[2]: array for name, array in arrays.items() if array.ndim == 1}
    if matrices or not vectors or options.sheet is not None:
        name = chosen_part(matrices, "variables", account)
        return array_table(vectors | {name: arrays[name]}, options)
    return array_table(vectors, options)


def _version_7_3(source: Source) -> dict[str, Any]:
    """It is HDF5, which lists the dimensions in reverse."""
    require_extra("formats", "A MATLAB file of version 7.3")
    import h5py

    with h5py.File(source.file) as file:
        arrays = stored_arrays(file, "", source.size).items()
        plain = {n: a for n, a in arrays if a.attrs.get("MATLAB_class") not in (b"char", b"cell")}
        return {name: array[()].T for name, array in plain.items()}
