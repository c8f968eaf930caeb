"""Edges as Parquet. The list of nodes and the result's facts ride in the metadata."""

import json
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.io.graphs.columns import graph_of_table, headed_ends
from dunes_cli.io.graphs.records import graph_facts, to_json
from dunes_cli.io.source import Source, damaged

_KEY, _FORMAT = b"dunes", "dunes-graph"
# A reader of version 1 would take arrows for edges, so only they need version 2.
_EDGES_VERSION, _ARROWS_VERSION = 1, 2


def write(recovery: Recovery, file: BinaryIO) -> None:
    metadata = {
        "format": _FORMAT,
        "version": _ARROWS_VERSION if recovery.directed else _EDGES_VERSION,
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
    nodes, directed = _nodes_and_direction(file.schema_arrow.metadata or {})
    columns = file.read().to_pydict() if headed_ends(header) else dict.fromkeys(header, ())
    return graph_of_table(columns, expected, nodes, directed)


def _nodes_and_direction(metadata: dict[bytes, bytes]) -> tuple[list[object] | None, bool]:
    try:
        facts = json.loads(metadata.get(_KEY, '{"format": null}'))
        if facts["format"] != _FORMAT:
            return None, False
        if facts["version"] <= _ARROWS_VERSION:
            return list(facts["nodes"]), facts["graph"].get("directed") is True
    except (AttributeError, KeyError, TypeError, ValueError):
        raise damaged("its metadata cannot be read") from None
    raise InputError(
        f"It is version {facts['version']} of {_FORMAT}, and this dunes reads up to version "
        f"{_ARROWS_VERSION}. Upgrade dunes."
    )
