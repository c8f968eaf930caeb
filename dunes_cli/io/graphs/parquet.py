"""Edges as Parquet. The list of nodes and the result's facts ride in the metadata."""

import json
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, graph_of_table
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.io.graphs.columns import graph_of_cells, headed_columns
from dunes_cli.io.graphs.records import graph_facts, to_json
from dunes_cli.io.source import Source, damaged

_KEY, _FORMAT, _VERSION = b"dunes", "dunes-graph", 1
_NUMERIC_TYPES = (pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean)


def write(recovery: Recovery, file: BinaryIO) -> None:
    metadata = {
        "format": _FORMAT,
        "version": _VERSION,
        "nodes": recovery.nodes,
        "graph": graph_facts(recovery),
    }
    table = recovery.edges.replace_schema_metadata({_KEY: to_json(metadata)})
    whole = pa.BufferOutputStream()  # Arrow asks its file for a position, which a pipe lacks
    pq.write_table(table, whole, write_page_checksum=True)
    file.write(whole.getvalue())


def read(source: Source, expected: Nodes | None) -> Graph:
    """Our own file, or any table with a known pair of headings for the ends."""
    file = pq.ParquetFile(source.file, page_checksum_verification=True)
    header = file.schema_arrow.names
    columns = headed_columns(header)
    if columns is None:
        raise InputError(
            f"It has the columns {name_some(header)}, and no source and target. Give a table of "
            "edges. If this is a trajectory, run `dunes recover` on it first."
        )
    table = file.read()
    nodes = _listed_nodes(table.schema.metadata or {})
    if nodes is not None:
        return graph_of_table(table, nodes)
    sources, targets = (_ends(table.column(end)) for end in columns[:2])
    numbers = _numbers(table, columns.correlation), _numbers(table, columns.weight)
    return graph_of_cells(sources, targets, *numbers, expected)


def _listed_nodes(metadata: dict[bytes, bytes]) -> list[object] | None:
    if _KEY not in metadata:
        return None
    try:
        facts = json.loads(metadata[_KEY])
        if facts["format"] != _FORMAT:
            return None
        if facts["version"] <= _VERSION:
            return list(facts["nodes"])
    except (KeyError, TypeError, ValueError):
        raise damaged("its metadata cannot be read") from None
    raise InputError(
        f"It is version {facts['version']} of {_FORMAT}, and this dunes reads version {_VERSION}. "
        "Upgrade dunes."
    )


def _ends(column: Any) -> list[str]:
    cells = column.to_pylist()
    if None in cells:
        raise InputError(f"Row {cells.index(None) + 1:,} lacks one end of its edge. Remove it.")
    return list(map(str, cells))


def _numbers(table: Any, position: int | None) -> Floats | None:
    if position is None or not any(test(table.field(position).type) for test in _NUMERIC_TYPES):
        return None
    return np.array(table.column(position).to_pylist(), np.float64)
