"""MATLAB's .mat files of versions 5 to 7, which Octave, R and SciPy write too.

`scipy.io.loadmat` is not used, since one damaged byte can make it crash the process.
"""

import math
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.io.limits import MAX_NODES, check_count, check_unpacked
from dunes_cli.io.source import Source, damaged

_HEADER_BYTES, _BLOCK_BYTES = 128, 1 << 24
# The format's codes for the types of elements, and for the classes and flags of arrays.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_NUMBERS |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_COMPRESSED, _UTF8 = 15, 16
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMERIC = 1, 2, 4, 5, range(6, 16)
_LOGICAL, _COMPLEX = 0x200, 0x800


class _Element(NamedTuple):
    code: int
    data: memoryview
    byte_order: str

    def numbers(self) -> Any:
        return np.frombuffer(self.data, self.byte_order + _NUMBERS[self.code])


def is_matlab(source: Source) -> bool:
    return re.match(rb"MATLAB \d\.\d MAT-", source.head) is not None


def read_matlab(source: Source) -> dict[str, Any]:
    """The numeric, sparse and text arrays by name. The fields of a struct count as arrays."""
    if source.file.read_at(_HEADER_BYTES, 0)[-4:] in (b"\0\2IM", b"\2\0MI"):  # HDF5 within
        raise InputError("It is a MATLAB file of version 7.3. Save it again with the option -v7.")
    data = memoryview(source.file.read_at(source.size, 0))
    arrays: dict[str, Any] = {}
    try:
        byte_order = {b"IM": "<", b"MI": ">"}[bytes(data[_HEADER_BYTES - 2 : _HEADER_BYTES])]
        unpacked = 0
        for element in _elements(data[_HEADER_BYTES:], byte_order):
            if element.code == _COMPRESSED:
                [element] = _elements(_unpacked(element.data, unpacked, source.size), byte_order)
                unpacked += len(element.data)
            # The array with no name is MATLAB's own store of objects.
            arrays.update((name, array) for name, array in _arrays(element) if name)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError, struct.error):
        raise damaged("a MATLAB array is not what its header says") from None
    return arrays


def _elements(data: memoryview, byte_order: str) -> Iterator[_Element]:
    """Each has a tag of type and size, and is padded to 8 bytes. A small one fits in its tag."""
    while len(data):
        code, size = struct.unpack_from(f"{byte_order}II", data)
        start, padded = 8, 8 + size + (0 if code == _COMPRESSED else -size % 8)
        if code >> 16:
            code, size, start, padded = code & 0xFFFF, code >> 16, 4, 8
        if start + size > min(padded, len(data)):
            raise damaged(f"a MATLAB array needs {size:,} bytes, and fewer follow")
        yield _Element(code, data[start : start + size], byte_order)
        data = data[padded:]


def _unpacked(data: memoryview, earlier: int, file_size: int) -> memoryview:
    stream = zlib.decompressobj()
    whole = bytearray(stream.decompress(data, _BLOCK_BYTES))
    while not stream.eof and (block := stream.decompress(stream.unconsumed_tail, _BLOCK_BYTES)):
        check_unpacked(earlier + len(whole) + len(block), file_size)
        whole += block
    check_unpacked(earlier + len(whole), file_size)
    return memoryview(whole)


def _arrays(element: _Element, name: str = "") -> Iterator[tuple[str, Any]]:
    """One array with its name, or those within a struct. Objects and functions are passed over."""
    parts = list(_elements(element.data, element.byte_order))
    flags = int(parts[0].numbers()[0]) if parts else 0
    kind, contents = flags & 0xFF, parts[3:]
    if kind not in (_CELL, _STRUCT, _CHAR, _SPARSE, *_NUMERIC):
        return
    shape, name = tuple(parts[1].numbers().tolist()), name or bytes(parts[2].data).decode()
    if kind == _STRUCT and math.prod(shape) == 1:
        width, fields = int(contents[0].numbers()[0]), bytes(contents[1].data)
        for place, field in enumerate(contents[2:]):
            label = fields[place * width : (place + 1) * width].split(b"\0")[0].decode()
            yield from _arrays(field, label if label == "nodes" else f"{name}.{label}")
    elif kind == _CELL and name == "nodes":
        cells = [array.ravel()[0] for cell in contents for _, array in _arrays(cell)]
        yield name, np.array(cells)
    elif kind == _CHAR and name in ("nodes", ""):
        yield name, _rows_of_text(contents[0], shape[0])
    elif kind == _SPARSE:
        yield name, _sparse(contents, shape, flags)
    elif kind in _NUMERIC:
        yield name, _values(contents, flags).reshape(shape, order="F")


def _values(contents: list[_Element], flags: int) -> Any:
    values = contents[0].numbers()
    values = values.astype(values.dtype.newbyteorder("="))
    return values + 1j * contents[1].numbers() if flags & _COMPLEX else values


def _sparse(contents: list[_Element], shape: tuple[int, ...], flags: int) -> Any:
    from scipy import sparse  # slow to load, and every reader of tables imports this module

    check_count(max(shape), MAX_NODES, "rows")
    rows, starts = (part.numbers().astype(np.int64) for part in contents[:2])
    count = int(starts[-1])
    if not 0 <= count <= len(rows):
        raise ValueError(count)
    values = np.ones(count, bool) if flags & _LOGICAL else _values(contents[2:], flags)[:count]
    matrix = sparse.csc_array((values, rows[:count], starts), shape)
    matrix.check_format(full_check=True)
    return matrix


def _rows_of_text(text: _Element, rows: int) -> Any:
    """A matrix of characters is stored by columns."""
    letters = bytes(text.data).decode() if text.code == _UTF8 else "".join(map(chr, text.numbers()))
    return np.array([letters[row::rows] for row in range(min(rows, len(letters)))])
