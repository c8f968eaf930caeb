"""Arrays from .npy and .npz files. Sizes are checked first, and nothing is ever unpickled."""

import math
import warnings
import zipfile
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from dunes_cli.core.errors import InputError
from dunes_cli.io.limits import check_unpacked
from dunes_cli.io.source import Source, damaged


def read_arrays(source: Source) -> dict[str, Any]:
    """The arrays of an .npz by name, or the one array of an .npy under the empty name."""
    try:
        if source.kind == "npy":
            return {"": _read_array(source.file, source.size)}
        return _read_archive(source)
    except InputError:
        raise
    except (ValueError, SyntaxError, TokenError, TypeError, zipfile.BadZipFile) as error:
        raise damaged(error) from None
    except (RuntimeError, OSError) as error:  # a member's flags or offset make no sense
        raise damaged(error) from None


def _read_archive(source: Source) -> dict[str, Any]:
    with zipfile.ZipFile(source.file) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError(
                "It is a workbook or a ZIP archive with no NumPy arrays. "
                "Unpack it, or save the sheet as CSV."
            )
        size = sum(member.file_size for member in members)
        if size > source.size:
            check_unpacked(size, source.size)
        arrays = {}
        for member in members:
            with archive.open(member) as file:
                arrays[member.filename.removesuffix(".npy")] = _read_array(file, member.file_size)
        return arrays


def _read_array(file: Any, size: int) -> Any:
    file.seek(0)
    major, _ = npy.read_magic(file)
    with warnings.catch_warnings(action="ignore"):  # about headers that Python 2 wrote
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, by_columns, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            "It holds pickled Python objects, which are never loaded. "
            "Save a numeric array, or a sparse matrix with scipy.sparse.save_npz."
        )
    claimed, present = math.prod(shape) * dtype.itemsize, size - file.tell()
    if claimed != present:
        raise damaged(f"an array of shape {shape} needs {claimed:,} bytes, not {present:,}")
    array = np.frombuffer(file.read(claimed), dtype)
    return array.reshape(shape, order="F" if by_columns else "C")
