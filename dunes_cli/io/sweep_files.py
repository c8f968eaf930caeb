"""The table of `dunes sweep` as a file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from dunes_cli.core.errors import InputError
from dunes_cli.io.atomic import atomic_output, is_stream
from dunes_cli.io.tables.delimited import DELIMITERS, format_rows

_EXTENSIONS = (*DELIMITERS, ".json", ".parquet")


def check_sweep_output(path: str) -> str:
    """The extension that picks the format. Streams without one take CSV."""
    if (extension := Path(path).suffix.lower()) in _EXTENSIONS:
        return extension
    if path == "-" or is_stream(path):
        return ".csv"
    raise InputError(f"{path}: a sweep's name must end in one of {', '.join(_EXTENSIONS)}.")


def write_sweep(table: Any, provenance: Mapping[str, Any], path: str) -> None:
    extension, rows = check_sweep_output(path), table.to_pylist()
    with atomic_output(path) as file:
        if extension == ".parquet":
            metadata = {"dunes": json.dumps({"format": "dunes-sweep", "provenance": provenance})}
            pq.write_table(table.replace_schema_metadata(metadata), file, write_page_checksum=True)
        elif extension == ".json":
            document = {"lengths": rows, "provenance": provenance}
            file.write(json.dumps(document, indent=2).encode() + b"\n")
        else:
            lines = [table.column_names, *(list(row.values()) for row in rows)]
            file.write(format_rows(lines, DELIMITERS[extension]))
