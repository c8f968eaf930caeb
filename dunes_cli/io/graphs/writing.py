"""Choosing a graph's format, and writing it."""

import sys
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from dunes_cli.core.errors import InputError
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.io.atomic import atomic_output, is_stream, refuse_terminal
from dunes_cli.io.graphs import dot, edge_csv, graphml, node_link, parquet
from dunes_cli.io.limits import MAX_DENSE_NODES

_WRITERS: dict[str, Callable[[Recovery, BinaryIO], None]] = {
    "csv": partial(edge_csv.write, delimiter=","),
    "tsv": partial(edge_csv.write, delimiter="\t"),
    "json": node_link.write,
    "parquet": parquet.write,
    "graphml": graphml.write,
    "dot": dot.write,
    "adjacency": edge_csv.write_adjacency,
}
_EXTENSIONS = [name for name in _WRITERS if name != "adjacency"]
_FORMAT_OF_EXTENSION = {f".{name}": name for name in _EXTENSIONS} | {".gv": "dot", ".pq": "parquet"}


def choose_format(output: str | None, asked: str | None) -> str:
    """The format asked for, or that of the extension, or what suits standard output.

    "table" is the one answer that `write_graph` does not take: tables belong to `report`.
    """
    output = output or "-"
    extension = Path(output).suffix.lower()
    if asked is not None:
        if asked == "parquet":
            refuse_terminal(output)
        return str(asked)
    if output == "-":
        return "table" if sys.stdout.isatty() else "csv"
    if extension in _FORMAT_OF_EXTENSION:
        return _FORMAT_OF_EXTENSION[extension]
    if is_stream(output):
        return "csv"
    raise InputError(
        f"{output}: the extension names no graph format. "
        f"End the name with one of .{', .'.join(_EXTENSIONS)}, or give `format`."
    )


def check_graph_size(format: str, node_count: int) -> None:
    """Refuse, before the search, a format that would spell out billions of zeros."""
    if format == "adjacency" and node_count > MAX_DENSE_NODES:
        raise InputError(
            f'`format="adjacency"` stores every zero, which is too much for {node_count:,} nodes. '
            "Choose another format."
        )


def write_graph(recovery: Recovery, path: str | PathLike[str], format: str) -> None:
    """Write the whole file or none of it. "-" is standard output."""
    with atomic_output(path) as file:
        _WRITERS[format](recovery, file)
