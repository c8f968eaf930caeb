"""Small tables of results as files: a sweep's lengths, and a graph's nodes."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from dunes_cli.core.errors import InputError
from dunes_cli.io.atomic import atomic_output, is_stream
from dunes_cli.io.graphs.writing import delimited, json_value
from dunes_cli.io.tables.delimited import DELIMITERS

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
    extension, facts = check_table_output(path), {"provenance": json_value(provenance)}
    with atomic_output(path) as file:
        if extension == ".parquet":
            metadata = {"dunes": json.dumps({"format": f"dunes-{kind}", **facts})}
            pq.write_table(table.replace_schema_metadata(metadata), file, write_page_checksum=True)
        elif extension == ".json":
            document = {_ROWS_OF[kind]: json_value(table.to_pylist()), **facts}
            file.write(json.dumps(document, indent=2).encode() + b"\n")
        else:
            file.write(delimited(table, DELIMITERS[extension]))
