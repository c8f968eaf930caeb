"""Arrays from .npy and .npz files. NumPy reads them after a check of size, and never unpickles."""

import math
import warnings
import zipfile
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from dunes_cli.core.errors import InputError
from dunes_cli.io.limits import MAX_ARRAY_HEADER_BYTES, check_count, check_unpacked
from dunes_cli.io.source import Source, damaged


def read_arrays(source: Source) -> dict[str, Any]:
    """The arrays of an .npz by name, or the one array of an .npy under the empty name."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about headers that Python 2 wrote
            if source.kind == "npy":
                return {"": _read_array(source.file, source.size)}
            return _read_archive(source)
    except InputError:
        raise
    except NotImplementedError as error:
        raise InputError(f"It cannot be unpacked ({error}). Save it with numpy.savez.") from None
    except (ValueError, SyntaxError, TokenError, TypeError, zipfile.BadZipFile) as error:
        raise damaged(error) from None
    except (RuntimeError, OSError, OverflowError) as error:  # a flag or an offset makes no sense
        raise damaged(error) from None


def decoded(array: Any) -> Any:
    """An array of bytes as text, less the blanks that pad it. Any other array as it is."""
    if array.dtype.kind != "S":
        return array
    try:
        return np.strings.strip(np.strings.decode(array, "utf-8"))
    except UnicodeDecodeError as error:
        raise InputError(f"{error.object[:40]!r} is not UTF-8. Save names as str.") from None


def _read_archive(source: Source) -> dict[str, Any]:
    with zipfile.ZipFile(source.file) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise InputError(
                "It is a workbook or a ZIP archive with no NumPy arrays. "
                "Unpack it, or save the sheet as CSV."
            )
        if any(member.flag_bits & 1 for member in members):
            raise InputError("It is locked with a password. Unpack it first.")
        size = sum(member.file_size for member in members)
        if size > source.size:
            check_unpacked(size, source.size)
        arrays = {}
        for member in members:
            with archive.open(member) as file:
                arrays[member.filename.removesuffix(".npy")] = _read_array(file, member.file_size)
        return arrays


def _read_array(file: Any, size: int) -> Any:
    shape, dtype = _header(file)
    if dtype.hasobject:
        raise InputError(
            "It holds pickled Python objects, which are never loaded. Save numbers, "
            "names with .astype(str), or a sparse matrix with scipy.sparse.save_npz."
        )
    # NumPy would take memory for whatever the header claims, and pass over what follows.
    claimed, present = math.prod(shape) * max(dtype.itemsize, 1), size - file.tell()
    if claimed != present:
        if 0 <= claimed < present:
            file.seek(claimed, 1)
            if file.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX:
                raise InputError("It holds several arrays in a row. Join them, or use numpy.savez.")
        raise damaged(f"an array of shape {shape} needs {claimed:,} bytes, not {present:,}")
    file.seek(0)
    return decoded(npy.read_array(file, allow_pickle=False, max_header_size=MAX_ARRAY_HEADER_BYTES))


def _header(file: Any) -> tuple[tuple[int, ...], Any]:
    file.seek(0)
    is_short = npy.read_magic(file)[0] == 1
    length = int.from_bytes(file.read(2 if is_short else 4), "little")
    check_count(length, MAX_ARRAY_HEADER_BYTES, "bytes of header")
    file.seek(npy.MAGIC_LEN)
    # Version 3 differs from 2 only in how it encodes the names of fields.
    read = npy.read_array_header_1_0 if is_short else npy.read_array_header_2_0
    try:
        shape, _, dtype = read(file, max_header_size=MAX_ARRAY_HEADER_BYTES)
    except MemoryError:  # how Python's parser refuses deep nesting
        raise damaged("its header cannot be read") from None
    return shape, dtype
