"""A table of results as CSV, TSV, JSON or Parquet."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.errors import InputError
from dunes_cli.io.atomic import atomic_output, is_stream
from dunes_cli.io.tables.delimited import DELIMITERS
from dunes_cli.io.tables.formula_guard import guard

PARQUET_KEY = b"dunes"
# Wider than the `csv` module's rule, since readers guess delimiters, trim and skip comments.
_NEEDS_QUOTES = re.compile(r'[",;|#\t\r\n]|^\s|\s$|^$')
_EXTENSIONS = (*DELIMITERS, ".json", ".parquet")
_ROWS_OF = {"sweep": "lengths", "nodes": "nodes"}


def check_table_output(path: str) -> str:
    """The extension that picks the format. Streams without one take CSV."""
    if (extension := Path(path).suffix.lower()) in _EXTENSIONS:
        return extension
    if path == "-" or is_stream(path):
        return ".csv"
    raise InputError(f"{path}: this table's name must end in one of {', '.join(_EXTENSIONS)}.")


def save_table(table: Any, kind: str, provenance: Mapping[str, Any], path: str) -> None:
    """A sweep's lengths, or a graph's nodes."""
    facts = {"provenance": provenance}
    document = {_ROWS_OF[kind]: table.to_pylist(), **facts}
    write_rows(table, path, check_table_output(path), document, {"format": f"dunes-{kind}"} | facts)


def write_rows(table: Any, path: str, extension: str, document: object, metadata: object) -> None:
    """CSV and TSV hold the table alone, Parquet its `metadata` too, and JSON the `document`."""
    with atomic_output(path) as file:
        if extension == ".parquet":
            file.write(parquet(table, metadata))
        elif extension == ".json":
            file.write(json.dumps(json_value(document), indent=2).encode() + b"\n")
        else:
            file.write(delimited(table, DELIMITERS[extension]))


def parquet(table: Any, metadata: object) -> Any:
    whole = pa.BufferOutputStream()  # Arrow asks its file for a position, which a pipe lacks
    described = table.replace_schema_metadata({PARQUET_KEY: to_json(metadata)})
    pq.write_table(described, whole, write_page_checksum=True)
    return whole.getvalue()


def delimited(table: Any, delimiter: str) -> bytes:
    """A header, then the rows. Numbers keep every digit, and an unknown one is left empty."""
    rows = [table.column_names, *zip(*table.to_pydict().values(), strict=True)]
    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows).encode()


def cell(value: Any) -> str:
    if not isinstance(value, str):
        return "" if value is None or value != value else repr(value).lower()
    text = guard(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def json_value(value: Any) -> Any:
    """`value` in JSON's types. JSON has no NaN or infinity, so those become null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if isinstance(value, np.generic | np.ndarray):
        return json_value(value.tolist())
    return value


def to_json(value: Any) -> str:
    """Strict JSON in ASCII, which reads alike in every locale and holds no control code."""
    return json.dumps(json_value(value), allow_nan=False)
