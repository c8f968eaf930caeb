"""Matrix Market files. SciPy parses them, once their claims have been checked."""

import io
import json
import re
from typing import Any, BinaryIO

import numpy as np
from scipy import sparse
from scipy.io import mmread, mmwrite

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.limits import MAX_NODES, check_count
from dunes_cli.io.source import damaged
from dunes_cli.io.tables.text import Text

_BANNER = re.compile(rb"\s*[^\n]{0,9}%MatrixMarket(?!\w)", re.IGNORECASE)
_PREAMBLE = re.compile(rb"\s*([^\n]*)\n((?:[ \t]*(?:%[^\n]*)?\n)*+)([^\n]*)\n?")
_NAMES = re.compile(rb"^% nodes: (\[.*\])\s*$", re.MULTILINE)
_REAL = rb"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|infinity|nan)"
_ENTRIES = {
    b"real": _REAL,
    b"double": _REAL,
    b"integer": rb"[-+]?\d+",
    b"unsigned-integer": rb"\+?\d+",
    b"pattern": b"",
}


def is_market(text: Text) -> bool:
    return _BANNER.match(text.data) is not None


def read_market(text: Text) -> tuple[Any, list[object] | None]:
    """The matrix, and the names in the comment that `write_market` leaves."""
    preamble = _PREAMBLE.match(text.data)
    if preamble is None or not re.fullmatch(rb"\s*\d{1,30}(\s+\d{1,30}){1,2}\s*", preamble[3]):
        raise damaged("the line that gives the matrix's size is missing")
    banner, sizes = preamble[1].lower().split()[1:], [int(size) for size in preamble[3].split()]
    if len(banner) != 4 or banner[2] not in _ENTRIES:
        raise InputError("line 1 does not announce a real matrix. Save one of real numbers.")
    check_count(max(sizes[:2]), MAX_NODES, "rows")
    if sizes[0] != sizes[1] or not sizes[0]:
        raise InputError(f"It is {sizes[0]:,} by {sizes[1]:,}, not square. Give a square matrix.")
    # SciPy stops at the first odd character of a number, so it would take 1,5 or 1D3 for 1.
    body = text.data[preamble.end() :].lower().replace(b"d", b"e").replace(b",", b".") + b"\n"
    indices = rb"\d+[ \t]+\d+\b[ \t]*" if banner[1] == b"coordinate" else b""
    _check_lines(body, indices + _ENTRIES[banner[2]], text.data.count(b"\n", 0, preamble.end()))
    # SciPy would fill what a symmetric array lacks with zeros.
    claimed = sizes[2] if len(sizes) == 3 else _entries_of_array(sizes[0], banner[3])
    present = body.count(b"\n") - len(re.findall(rb"(?m)^[ \t\r]*\n", body))
    if claimed != present:
        raise damaged(f"its header claims {claimed:,} entries, and it has {present:,}")
    body = re.sub(rb"(?<!e)\+", b"", body)
    try:
        clean = b"%%MatrixMarket " + b" ".join(banner) + b"\n" + preamble[3].strip() + b"\n" + body
        matrix = mmread(io.BytesIO(clean), spmatrix=False)
        names = _NAMES.search(preamble[2])
        nodes = json.loads(names[1]) if names else None
    except (ValueError, OverflowError) as error:
        raise damaged(re.sub(r"^Line \d+: ", "", str(error))) from None
    if sparse.issparse(matrix) and banner[3] != b"general":
        _check_one_triangle(matrix)
    return matrix, nodes


def write_market(matrix: Any, nodes: Nodes | None, file: BinaryIO) -> None:
    comment = "" if nodes is None else f" nodes: {json.dumps(nodes)}"
    text = io.BytesIO()  # SciPy seeks in what it writes to, and `file` may be a pipe
    mmwrite(text, matrix, comment=comment, symmetry="symmetric")
    file.write(text.getbuffer())


def _entries_of_array(rows: int, symmetry: bytes) -> int:
    triangle = rows * (rows + 1) // 2
    return {b"general": rows * rows, b"skew-symmetric": triangle - rows}.get(symmetry, triangle)


def _check_lines(body: bytes, entry: bytes, lines_before: int) -> None:
    odd = re.search(rb"^(?![ \t]*(?:%b)?[ \t\r]*$)" % entry, body, re.MULTILINE)
    if odd:
        line = lines_before + body.count(b"\n", 0, odd.start()) + 1
        raise InputError(
            f"line {line:,} is not an entry of the kind that line 1 announces. "
            "Mend it, and check that the file is not cut short."
        )


def _check_one_triangle(matrix: Any) -> None:
    """A symmetric file that lists both triangles would have its entries doubled."""
    places = matrix.row.astype(np.int64) * matrix.shape[0] + matrix.col
    if len(np.unique(places)) < len(places):
        raise InputError(
            "It is marked symmetric and gives an entry twice. "
            "Keep one triangle, or mark it general in line 1."
        )
